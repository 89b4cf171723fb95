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
