-- +goose Up
CREATE TABLE resources (
    id               uuid PRIMARY KEY,
    kind             text NOT NULL,
    name             text NOT NULL,
    name_key         text COLLATE "C" NOT NULL,
    -- An entity's display name, folded, for search.
    title_key        text COLLATE "C" NOT NULL,
    parent_id        uuid REFERENCES resources,
    -- A project is its own project, and a space its own space.
    project_id       uuid REFERENCES resources,
    space_id         uuid NOT NULL REFERENCES resources,
    -- Arrays rather than join tables: every access decision reads them.
    organization_ids uuid[] NOT NULL,
    marking_ids      uuid[] NOT NULL,
    -- The time of its newest record when it last moved. Records up to then may be filed under another project or space.
    elsewhere_until  timestamptz,
    -- Set once a project or the like has had another name, which its contents do not entitle anyone to.
    renamed          boolean NOT NULL,
    revision         bigint NOT NULL,
    created_at       timestamptz NOT NULL,
    updated_at       timestamptz NOT NULL,
    trashed_at       timestamptz,
    CHECK ((kind = 'space') = (parent_id IS NULL)),
    CHECK ((kind = 'space') = (project_id IS NULL)),
    CHECK ((kind IN ('space', 'project')) = (organization_ids <> '{}'))
);
CREATE UNIQUE INDEX resources_name_key ON resources (parent_id, name_key) NULLS NOT DISTINCT WHERE trashed_at IS NULL;
CREATE INDEX ON resources (name_key, id);
CREATE INDEX ON resources (kind, name_key, id);
CREATE INDEX ON resources (updated_at DESC, id);
CREATE INDEX ON resources (id) WHERE renamed;
CREATE INDEX ON resources (project_id);
CREATE INDEX ON resources (parent_id);
CREATE INDEX ON resources (project_id, elsewhere_until) WHERE elsewhere_until IS NOT NULL;
CREATE INDEX ON resources (space_id, elsewhere_until) WHERE elsewhere_until IS NOT NULL;

CREATE VIEW located_resources AS
SELECT n.*, s.name AS space_name, CASE WHEN n.id = n.project_id THEN n.name ELSE coalesce(p.name, '') END AS project_name, coalesce(o.name, '') AS ontology_name,
    coalesce(p.trashed_at, o.trashed_at) IS NOT NULL AS trashed_above,
    coalesce(p.marking_ids, '{}') || o.marking_ids AS inherited_marking_ids
FROM resources n
JOIN resources s ON s.id = n.space_id
LEFT JOIN resources p ON p.id = n.project_id AND n.id <> n.project_id
LEFT JOIN resources o ON o.id = n.parent_id AND n.parent_id NOT IN (n.project_id, n.space_id);

-- What each thing needs: a view's dataset, an object type's datasource, an action type's function, that function's types.
-- Either end can be a published function, or an entity that is new on a branch, which are no resources.
CREATE TABLE dependencies (
    resource_id uuid,
    needs_id    uuid,
    PRIMARY KEY (resource_id, needs_id)
);
CREATE INDEX ON dependencies (needs_id);

CREATE TABLE grants (
    principal_id uuid REFERENCES principals,
    role_id      uuid REFERENCES roles,
    resource_id  uuid REFERENCES resources,
    PRIMARY KEY (principal_id, role_id, resource_id)
);
CREATE INDEX ON grants (resource_id);
