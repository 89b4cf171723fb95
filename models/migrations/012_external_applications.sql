-- +goose Up
CREATE TABLE external_applications (
    id              uuid PRIMARY KEY REFERENCES resources,
    version         integer NOT NULL,
    types           jsonb NOT NULL,
    service_user_id uuid REFERENCES users,
    return_urls     jsonb NOT NULL,
    tool_url        text NOT NULL,
    guards          jsonb NOT NULL,
    open_minutes    integer NOT NULL
);

-- A name stays with its application for good, since records and configurations go by it.
CREATE TABLE external_types (
    name           text PRIMARY KEY,
    application_id uuid NOT NULL REFERENCES resources
);

-- What an Idempotency-Key was first used for.
CREATE TABLE external_reports (
    application_id uuid REFERENCES resources,
    key            text,
    request_hash   bytea NOT NULL,
    interaction_id uuid NOT NULL REFERENCES interactions,
    PRIMARY KEY (application_id, key)
);

-- An answer given in a browser, until it is redeemed. One for a proxied tool then opens its path.
CREATE TABLE external_results (
    secret_hash    bytea PRIMARY KEY,
    application_id uuid NOT NULL REFERENCES resources,
    interaction_id uuid NOT NULL REFERENCES interactions,
    session_id     uuid NOT NULL REFERENCES credentials,
    reference      text NOT NULL,
    -- These three are empty for a hosted prompt.
    browser_hash   text NOT NULL,
    opens          text NOT NULL,
    target         text NOT NULL,
    redeemed       boolean NOT NULL,
    expires_at     timestamptz NOT NULL
);
CREATE INDEX ON external_results (browser_hash) WHERE browser_hash <> '';
CREATE INDEX ON external_results (expires_at);
