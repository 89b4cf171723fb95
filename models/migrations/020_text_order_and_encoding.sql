-- +goose Up
-- The order in which people expect text: Ärzte, bandages, Crutches. Only texts with the same bytes are equal in it.
CREATE COLLATION IF NOT EXISTS alphabetical (provider = icu, locale = 'und');

-- Every list of names sorts and pages by name_key. A column cannot change while a view shows it.
-- +goose StatementBegin
DO $$
DECLARE
    views text[] := ARRAY(SELECT format('CREATE VIEW %s AS %s', oid::regclass, pg_get_viewdef(oid)) FROM pg_class
        WHERE oid IN ('located_resources'::regclass, 'current_configs'::regclass));
    statement text;
BEGIN
    DROP VIEW located_resources, current_configs;
    FOREACH statement IN ARRAY ARRAY(
        SELECT format('ALTER TABLE %s ALTER name_key TYPE text COLLATE alphabetical', c.oid::regclass)
        FROM pg_class c JOIN pg_attribute ON attrelid = c.oid JOIN pg_namespace n ON n.oid = relnamespace
        WHERE attname = 'name_key' AND relkind = 'r' AND nspname = current_schema() AND pg_has_role(relowner, 'USAGE')
    ) || views || ARRAY(
        -- Objects are listed by key, so each key of text gets an index in this order too.
        SELECT format('CREATE INDEX %I ON %s ((%s) COLLATE alphabetical)', replace(relname, 'unique_', 'ordered_'),
            indrelid::regclass, pg_get_indexdef(indexrelid, 1, false))
        FROM pg_index JOIN pg_class c ON c.oid = indexrelid
        WHERE relnamespace = 'dataset_rows'::regnamespace AND starts_with(relname, 'unique_') AND indcollation[0] <> 0
    ) LOOP
        EXECUTE statement;
    END LOOP;
END $$;
-- +goose StatementEnd

-- The encoding that was last chosen for the dataset, or '' if none ever was.
ALTER TABLE dataset_versions ADD COLUMN encoding text NOT NULL DEFAULT '';
