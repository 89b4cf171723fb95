-- +goose Up
-- The last transaction that moved, renamed, trashed, marked or shared each resource.
CREATE TABLE tree_changes (
    resource_id uuid PRIMARY KEY,
    xid         xid8 NOT NULL
);
