-- +goose Up
ALTER TABLE dataset_versions
    -- Names the table in dataset_rows, or the chunks in archived_rows. Versions with the same content share one.
    ADD table_id uuid,
    ADD archived boolean NOT NULL DEFAULT false,
    -- A hash of the columns and cells. Versions that were stored without one have none.
    ADD digest bytea;
UPDATE dataset_versions SET table_id = id;
ALTER TABLE dataset_versions ALTER table_id SET NOT NULL;
CREATE INDEX ON dataset_versions (table_id);
CREATE INDEX ON dataset_versions (dataset_id, number) WHERE NOT archived;

-- The rows of replaced versions, in chunks that are large enough for PostgreSQL to compress.
CREATE TABLE archived_rows (
    table_id  uuid,
    first_row bigint,
    last_row  bigint NOT NULL,
    -- Each row is the literal of a text array.
    chunk     text[] NOT NULL,
    PRIMARY KEY (table_id, first_row)
);

-- Tables that have been archived, and are yet to be dropped.
CREATE TABLE retired_tables (table_id uuid PRIMARY KEY);
