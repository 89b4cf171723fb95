-- +goose Up
-- +goose StatementBegin
CREATE FUNCTION refuse_change() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    RAISE EXCEPTION '% is append-only: % is refused', TG_TABLE_NAME, TG_OP;
END $$;
-- +goose StatementEnd

CREATE TABLE audit_entries (
    id             uuid PRIMARY KEY,
    created_at     timestamptz NOT NULL,
    action         text NOT NULL,
    -- Null for a refused sign-in under a name that nobody has.
    actor_id       uuid,
    actor_name     text NOT NULL,
    route          text NOT NULL,
    credential_id  uuid,
    address        text NOT NULL,
    items          jsonb NOT NULL,
    interaction_id uuid,
    -- The organizations whose officers see the entry.
    audience_ids   uuid[] NOT NULL
);
CREATE INDEX ON audit_entries (created_at, id);
CREATE INDEX ON audit_entries (actor_id, created_at, id);
CREATE TRIGGER append_only BEFORE UPDATE OR DELETE OR TRUNCATE ON audit_entries
    FOR EACH STATEMENT EXECUTE FUNCTION refuse_change();
