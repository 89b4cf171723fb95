-- +goose Up
ALTER TABLE providers DROP COLUMN trusts_prompt;

-- Secrets that were replaced, each with the time until which it still signs calls.
ALTER TABLE webhook_destinations ADD COLUMN old_secrets jsonb;
