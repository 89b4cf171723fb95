-- +goose Up
CREATE TABLE configs (
    id         uuid PRIMARY KEY,
    version    integer NOT NULL,
    deleted_at timestamptz
);

CREATE TABLE config_versions (
    config_id       uuid REFERENCES configs,
    version         integer,
    name            text NOT NULL,
    name_key        text COLLATE "C" NOT NULL,
    type            text NOT NULL,
    enabled         boolean NOT NULL,
    organization_id uuid REFERENCES organizations,
    space_id        uuid REFERENCES resources,
    -- The one location that the configuration is limited to, if any.
    location_id     uuid REFERENCES resources,
    exempt_ids      uuid[] NOT NULL,
    -- The conditions of other kinds than location.
    conditions      jsonb NOT NULL,
    period_days     integer NOT NULL,
    title           text NOT NULL,
    prompt          text NOT NULL,
    description     text NOT NULL,
    question        jsonb NOT NULL,
    author_id       uuid NOT NULL REFERENCES users,
    created_at      timestamptz NOT NULL,
    PRIMARY KEY (config_id, version),
    CHECK ((organization_id IS NULL) <> (space_id IS NULL))
);
CREATE TRIGGER append_only BEFORE UPDATE OR DELETE OR TRUNCATE ON config_versions
    FOR EACH STATEMENT EXECUTE FUNCTION refuse_change();

CREATE VIEW current_configs AS
SELECT v.* FROM configs c
JOIN config_versions v ON v.config_id = c.id AND v.version = c.version
WHERE c.deleted_at IS NULL;

-- One row each time the gate is passed, whether or not a checkpoint applied.
CREATE TABLE interactions (
    id             uuid PRIMARY KEY,
    user_id        uuid NOT NULL REFERENCES users,
    submission_key text,
    type           text NOT NULL,
    resource_id    uuid,
    export         jsonb,
    -- What a download needs besides its resource, kept only until it starts.
    request        text NOT NULL,
    created_at     timestamptz NOT NULL,
    redeemed_at    timestamptz,
    UNIQUE (user_id, submission_key)
);

-- No foreign keys: a record stands on its own, whatever becomes of what it names.
CREATE TABLE records (
    id                uuid PRIMARY KEY,
    created_at        timestamptz NOT NULL,
    interaction_id    uuid NOT NULL,
    config_id         uuid NOT NULL,
    config_version    integer NOT NULL,
    space_scoped      boolean NOT NULL,
    type              text NOT NULL,
    user_id           uuid NOT NULL,
    username          text NOT NULL,
    organization_id   uuid NOT NULL,
    organization_name text NOT NULL,
    title             text NOT NULL,
    prompt            text NOT NULL,
    description       text NOT NULL,
    justification     jsonb NOT NULL,
    items             jsonb NOT NULL,
    export            jsonb,
    -- The rest repeats the above in the forms that queries need.
    resource_ids      uuid[] NOT NULL,
    place_ids         uuid[] NOT NULL,
    folded_response   text NOT NULL,
    folded_options    text NOT NULL,
    folded_additions  text NOT NULL,
    delegate          jsonb,
    -- Made with the ledger's key, so that nobody who has only the database can write a record that is sealed.
    stamp             bytea,
    UNIQUE (interaction_id, config_id)
);
CREATE TRIGGER append_only BEFORE UPDATE OR DELETE OR TRUNCATE ON records
    FOR EACH STATEMENT EXECUTE FUNCTION refuse_change();

-- An index may not use convert_to, which is not immutable.
CREATE FUNCTION utf8(text) RETURNS bytea IMMUTABLE PARALLEL SAFE
    RETURN decode(replace($1, '\', '\\'), 'escape');

-- Every three bytes in a row. Unlike pg_trgm's, these need no extension or locale, and find a single Chinese character.
CREATE FUNCTION trigrams(bytea) RETURNS integer[] IMMUTABLE PARALLEL SAFE
    RETURN ARRAY(SELECT get_byte($1, at) << 16 | (get_byte($1, at + 1) << 8) | get_byte($1, at + 2) FROM (SELECT generate_series(0, length($1) - 3) AS at) places);
-- Every search reads the whole pending list.
CREATE INDEX records_text ON records USING gin (trigrams(utf8(folded_response || folded_options || folded_additions))) WITH (gin_pending_list_limit = 256);

CREATE FUNCTION type_key(text) RETURNS uuid IMMUTABLE PARALLEL SAFE
    RETURN left(encode(sha256(utf8($1)), 'hex'), 32)::uuid;

-- Four of 64 bits, chosen by the random end of a key.
CREATE FUNCTION key_bits(uuid) RETURNS bigint IMMUTABLE PARALLEL SAFE
    RETURN (1::bigint << get_byte(uuid_send($1), 12) % 64) | (1::bigint << get_byte(uuid_send($1), 13) % 64)
        | (1::bigint << get_byte(uuid_send($1), 14) % 64) | (1::bigint << get_byte(uuid_send($1), 15) % 64);

-- A record is filed under its user, organization, configuration and type, its resources,
-- and the projects and spaces that held them at the time. A move never rewrites this.
-- +goose StatementBegin
CREATE FUNCTION filing(user_id uuid, organization_id uuid, config_id uuid, type text, place_ids uuid[])
    RETURNS TABLE (key uuid, bits bigint) IMMUTABLE PARALLEL SAFE ROWS 7
BEGIN ATOMIC
    SELECT key, bit_or(key_bits(key)) OVER () FROM unnest(place_ids || ARRAY[user_id, organization_id, config_id, type_key(type)]) AS key;
END;
-- +goose StatementEnd

CREATE TABLE record_postings (
    key        uuid,
    created_at timestamptz,
    record_id  uuid,
    -- A Bloom filter of all the record's keys, by which a list passes over most records without reading them.
    bits       bigint NOT NULL,
    PRIMARY KEY (key, created_at, record_id) INCLUDE (bits)
-- Only vacuumed postings can be read from the index alone, and the newest are read most.
) WITH (autovacuum_vacuum_insert_threshold = 50000, autovacuum_vacuum_insert_scale_factor = 0);
CREATE TRIGGER append_only BEFORE UPDATE OR DELETE OR TRUNCATE ON record_postings
    FOR EACH STATEMENT EXECUTE FUNCTION refuse_change();

-- A queue rather than a cursor, so that a record which commits late is not skipped.
CREATE TABLE unsealed (record_id uuid PRIMARY KEY);

CREATE TABLE ledger_leaves (
    position  bigint PRIMARY KEY,
    record_id uuid NOT NULL UNIQUE,
    -- The leaf's hash, and then that of each subtree which it completes.
    hashes    bytea NOT NULL,
    -- Ties the record to its position, so that a reordering can be named.
    stamp     bytea NOT NULL
);
CREATE TRIGGER append_only BEFORE UPDATE OR DELETE OR TRUNCATE ON ledger_leaves
    FOR EACH STATEMENT EXECUTE FUNCTION refuse_change();

-- The newest head. Each replica also keeps a copy outside the database, which shows a rollback.
CREATE TABLE ledger_head (
    singleton  boolean PRIMARY KEY DEFAULT true CHECK (singleton),
    public_key text NOT NULL,
    signed     text NOT NULL,
    -- The ledger's size when it got this key. Older stamps cannot be checked.
    keyed_from bigint NOT NULL DEFAULT 0
);

-- +goose StatementBegin
CREATE FUNCTION post_records() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    INSERT INTO record_postings
    SELECT key, created_at, id, bits FROM added, filing(user_id, organization_id, config_id, type, place_ids);
    INSERT INTO unsealed SELECT id FROM added WHERE stamp IS NOT NULL;
    RETURN NULL;
END $$;
-- +goose StatementEnd
CREATE TRIGGER post AFTER INSERT ON records REFERENCING NEW TABLE AS added
    FOR EACH STATEMENT EXECUTE FUNCTION post_records();

-- A record's status is its newest decision.
CREATE TABLE decisions (
    record_id   uuid,
    number      bigint GENERATED ALWAYS AS IDENTITY,
    status      text NOT NULL CHECK (status IN ('ACCEPTED', 'FLAGGED')),
    note        text NOT NULL,
    reviewer_id uuid NOT NULL REFERENCES users,
    created_at  timestamptz NOT NULL,
    PRIMARY KEY (record_id, number)
);
CREATE TRIGGER append_only BEFORE UPDATE OR DELETE OR TRUNCATE ON decisions
    FOR EACH STATEMENT EXECUTE FUNCTION refuse_change();

CREATE TABLE samples (
    id         uuid PRIMARY KEY,
    user_id    uuid NOT NULL REFERENCES users,
    record_ids uuid[] NOT NULL,
    created_at timestamptz NOT NULL
);

CREATE TABLE saved_filters (
    user_id  uuid REFERENCES users,
    name_key text COLLATE "C",
    name     text NOT NULL,
    query    text NOT NULL,
    PRIMARY KEY (user_id, name_key)
);
