-- +goose Up
CREATE TABLE ontologies (
    id          uuid PRIMARY KEY REFERENCES resources,
    api_name    text NOT NULL,
    name_key    text COLLATE "C" NOT NULL UNIQUE,
    description text NOT NULL,
    version     integer NOT NULL,
    -- New with each version. A version's number can come round again after a rollback, so caches go by this.
    stamp       uuid NOT NULL
);

-- What each version of an ontology changed. A null definition is a deletion.
CREATE TABLE entity_versions (
    entity_id   uuid REFERENCES resources,
    version     integer,
    ontology_id uuid NOT NULL REFERENCES ontologies,
    kind        text NOT NULL,
    definition  jsonb,
    branch_id   uuid REFERENCES resources,
    author_id   uuid NOT NULL REFERENCES users,
    created_at  timestamptz NOT NULL,
    PRIMARY KEY (entity_id, version)
);
CREATE INDEX ON entity_versions (ontology_id, version, entity_id);
CREATE TRIGGER append_only BEFORE UPDATE OR DELETE OR TRUNCATE ON entity_versions
    FOR EACH STATEMENT EXECUTE FUNCTION refuse_change();

CREATE TABLE branches (
    id             uuid PRIMARY KEY REFERENCES resources,
    merged_version integer
);

-- How a branch differs from main. An entity that is new on the branch is based on version 0, and is no resource yet.
CREATE TABLE branch_changes (
    branch_id  uuid REFERENCES branches,
    entity_id  uuid,
    kind       text NOT NULL,
    definition jsonb,
    based_on   integer NOT NULL,
    revision   integer NOT NULL,
    PRIMARY KEY (branch_id, entity_id)
);
CREATE INDEX ON branch_changes (entity_id);
