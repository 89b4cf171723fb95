-- +goose Up
-- Numbered from 1. A repository with none is empty.
CREATE TABLE commits (
    repository_id uuid REFERENCES resources,
    number        integer,
    message       text NOT NULL,
    author_id     uuid NOT NULL REFERENCES users,
    created_at    timestamptz NOT NULL,
    -- What reading the source found. Checks add today's imports to it.
    analysis      jsonb NOT NULL,
    PRIMARY KEY (repository_id, number)
);
CREATE TRIGGER append_only BEFORE UPDATE OR DELETE OR TRUNCATE ON commits
    FOR EACH STATEMENT EXECUTE FUNCTION refuse_change();

-- The files that each commit changed. Null content is a deletion.
CREATE TABLE commit_files (
    repository_id uuid,
    path          text COLLATE "C",
    number        integer,
    content       text,
    PRIMARY KEY (repository_id, path, number),
    FOREIGN KEY (repository_id, number) REFERENCES commits
);
CREATE TRIGGER append_only BEFORE UPDATE OR DELETE OR TRUNCATE ON commit_files
    FOR EACH STATEMENT EXECUTE FUNCTION refuse_change();

CREATE TABLE releases (
    repository_id  uuid,
    version        text,
    commit_number  integer NOT NULL,
    author_id      uuid NOT NULL REFERENCES users,
    interaction_id uuid NOT NULL REFERENCES interactions,
    created_at     timestamptz NOT NULL,
    PRIMARY KEY (repository_id, version),
    FOREIGN KEY (repository_id, commit_number) REFERENCES commits
);
CREATE TRIGGER append_only BEFORE UPDATE OR DELETE OR TRUNCATE ON releases
    FOR EACH STATEMENT EXECUTE FUNCTION refuse_change();

-- A name in an ontology belongs for good to the repository that first published it.
CREATE TABLE function_names (
    id            uuid PRIMARY KEY,
    ontology_id   uuid NOT NULL REFERENCES ontologies,
    name_key      text COLLATE "C" NOT NULL,
    repository_id uuid NOT NULL REFERENCES resources,
    UNIQUE (ontology_id, name_key)
);

CREATE TABLE published_functions (
    id            uuid PRIMARY KEY,
    name_id       uuid NOT NULL REFERENCES function_names,
    ontology_id   uuid NOT NULL REFERENCES ontologies,
    repository_id uuid NOT NULL,
    version       text NOT NULL,
    -- Sorts as stable versions do, and is empty for a pre-release.
    precedence    text COLLATE "C" NOT NULL,
    signature     jsonb NOT NULL,
    dependencies  jsonb NOT NULL,
    script        text NOT NULL,
    source_map    text NOT NULL,
    UNIQUE (name_id, version),
    FOREIGN KEY (repository_id, version) REFERENCES releases
);
CREATE INDEX ON published_functions (name_id, precedence);
CREATE INDEX ON published_functions (repository_id, version);
CREATE TRIGGER append_only BEFORE UPDATE OR DELETE OR TRUNCATE ON published_functions
    FOR EACH STATEMENT EXECUTE FUNCTION refuse_change();

CREATE TABLE applications (
    id          uuid PRIMARY KEY REFERENCES resources,
    version     integer NOT NULL,
    description text NOT NULL,
    widgets     jsonb NOT NULL
);
