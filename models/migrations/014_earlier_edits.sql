-- +goose Up
-- A row of object_edits as it was before its first change under a version of the dataset. It is kept while an event of that
-- version or an earlier one waits. cells is null for an object that had no edits.
CREATE TABLE earlier_edits (
    store_id        uuid,
    key             text COLLATE "C",
    dataset_version integer,
    cells           jsonb,
    whole           boolean,
    deleted         boolean,
    version         bigint,
    PRIMARY KEY (store_id, key, dataset_version)
);

INSERT INTO earlier_edits
SELECT now.store_id, now.key, upload.version, was.cells, was.whole, was.deleted, was.version
FROM (SELECT DISTINCT ON (store_id, version) store_id, version, frozen_id FROM events WHERE frozen_id IS NOT NULL) upload
JOIN object_edits now USING (store_id)
LEFT JOIN object_edits was ON was.store_id = upload.frozen_id AND was.key = now.key
WHERE was.version IS DISTINCT FROM now.version;

DELETE FROM object_edits WHERE store_id IN (SELECT frozen_id FROM events);
ALTER TABLE events DROP frozen_id;
CREATE INDEX ON events (store_id, version) WHERE kind = 'version';
