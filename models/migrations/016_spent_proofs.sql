-- +goose Up
-- The transaction that used up a proof of identity.
ALTER TABLE credentials ADD spent_in xid8;
