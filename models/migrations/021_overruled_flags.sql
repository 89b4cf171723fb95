-- +goose Up
-- A withdrawal is a decision too. It names the one that it takes back, and has the status that there was before that.
ALTER TABLE decisions
    ADD COLUMN withdraws bigint,
    DROP CONSTRAINT decisions_status_check,
    ADD CHECK (status IN ('ACCEPTED', 'FLAGGED') OR (status = 'UNREVIEWED' AND withdraws IS NOT NULL));

-- A notice is about an automation or a record.
ALTER TABLE notices
    ALTER automation_id DROP NOT NULL,
    ADD COLUMN record_id uuid;
