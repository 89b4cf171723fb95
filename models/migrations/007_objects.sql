-- +goose Up
-- A store holds the edits of one object type on one dataset with one key.
-- Objects are read as the dataset's rows with these laid over them.
CREATE TABLE object_edits (
    store_id uuid,
    key      text COLLATE "C",
    -- Canonical text by slot, which is a column's type and name.
    cells    jsonb NOT NULL,
    -- Set once an action has created or deleted the object: cells is then all of it, and the dataset's row is ignored.
    whole    boolean NOT NULL,
    deleted  boolean NOT NULL,
    -- Counts its edits. An object that was never edited is at 0.
    version  bigint NOT NULL,
    PRIMARY KEY (store_id, key)
);

-- An action locks these rows, since an object that was never edited has no other row to lock.
CREATE TABLE object_locks (
    store_id uuid,
    key      text COLLATE "C",
    PRIMARY KEY (store_id, key)
);

CREATE TABLE link_edits (
    store_id uuid,
    from_key text COLLATE "C",
    to_key   text COLLATE "C",
    linked   boolean NOT NULL,
    PRIMARY KEY (store_id, from_key, to_key)
);
CREATE INDEX ON link_edits (store_id, to_key);

CREATE TABLE edit_entries (
    id             uuid PRIMARY KEY,
    store_id       uuid NOT NULL,
    key            text COLLATE "C" NOT NULL,
    created_at     timestamptz NOT NULL,
    kind           text NOT NULL,
    -- The whole object by slot, so that today's policies can judge what it was.
    before         jsonb,
    after          jsonb,
    written        jsonb NOT NULL,
    -- For a many-to-many link: its store, the side followed from this object, and the other object's key.
    link_store_id  uuid,
    link_forward   boolean NOT NULL,
    linked_key     text COLLATE "C" NOT NULL,
    interaction_id uuid NOT NULL REFERENCES interactions,
    action_type_id uuid NOT NULL REFERENCES resources,
    user_id        uuid NOT NULL REFERENCES users
);
CREATE INDEX ON edit_entries (store_id, created_at, id);
CREATE INDEX ON edit_entries (store_id, key, created_at, id);
CREATE TRIGGER append_only BEFORE UPDATE OR DELETE OR TRUNCATE ON edit_entries
    FOR EACH STATEMENT EXECUTE FUNCTION refuse_change();

-- What an action did, so that a repeated request gets the same answer.
CREATE TABLE action_results (
    interaction_id uuid PRIMARY KEY REFERENCES interactions,
    request_hash   bytea NOT NULL,
    edits          jsonb NOT NULL
);

-- Lets one version of an action type copy marked data to where the marking is absent.
CREATE TABLE copy_allowances (
    action_type_id uuid REFERENCES resources,
    version        integer,
    marking_id     uuid REFERENCES markings,
    PRIMARY KEY (action_type_id, version, marking_id)
);
