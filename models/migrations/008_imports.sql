-- +goose Up
-- What a project has brought into its scope. An entity that is new on a branch is no resource yet.
CREATE TABLE imports (
    project_id     uuid REFERENCES resources,
    resource_id    uuid,
    -- The resource's kind, or 'security-policy' for the policy of an object type.
    kind           text,
    -- For an ontology: the branch, or null for main.
    branch_id      uuid REFERENCES branches,
    -- For a policy: its version, and the datasource that came with it.
    policy_version integer NOT NULL,
    datasource_id  uuid REFERENCES resources,
    PRIMARY KEY (project_id, resource_id, kind)
);
CREATE UNIQUE INDEX one_ontology ON imports (project_id) WHERE kind = 'ontology';
