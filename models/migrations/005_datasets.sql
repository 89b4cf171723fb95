-- +goose Up
-- Holds one table for each dataset version.
CREATE SCHEMA dataset_rows;

CREATE TABLE dataset_versions (
    id             uuid PRIMARY KEY,
    dataset_id     uuid NOT NULL REFERENCES resources,
    number         integer NOT NULL,
    file_name      text NOT NULL,
    byte_size      bigint NOT NULL,
    row_count      bigint NOT NULL,
    longest_cell   integer NOT NULL,
    columns        jsonb NOT NULL,
    warnings       jsonb NOT NULL,
    author_id      uuid NOT NULL REFERENCES users,
    interaction_id uuid NOT NULL REFERENCES interactions,
    created_at     timestamptz NOT NULL,
    UNIQUE (dataset_id, number)
);

CREATE TABLE restricted_views (
    id             uuid PRIMARY KEY REFERENCES resources,
    dataset_id     uuid NOT NULL REFERENCES resources,
    policy_version integer NOT NULL
);
CREATE INDEX ON restricted_views (dataset_id);

CREATE TABLE view_policies (
    view_id    uuid REFERENCES restricted_views,
    version    integer,
    policy     jsonb NOT NULL,
    author_id  uuid NOT NULL REFERENCES users,
    created_at timestamptz NOT NULL,
    PRIMARY KEY (view_id, version)
);
CREATE TRIGGER append_only BEFORE UPDATE OR DELETE OR TRUNCATE ON view_policies
    FOR EACH STATEMENT EXECUTE FUNCTION refuse_change();
