-- +goose Up
-- The outbox. A change to what is watched is copied here for each watcher, in the transaction that makes it.
CREATE TABLE watches (
    watcher_id uuid PRIMARY KEY REFERENCES resources,
    subject_id uuid NOT NULL REFERENCES resources,
    until      timestamptz
);
CREATE INDEX ON watches (subject_id);

-- An occasion is one action, one upload or one scheduled time, however many objects it touches.
CREATE SEQUENCE occasions;

CREATE TABLE events (
    watcher_id uuid,
    occasion   bigint,
    key        text COLLATE "C",
    created_at timestamptz NOT NULL,
    kind       text NOT NULL,
    store_id   uuid NOT NULL,
    -- The whole object by slot, for the owner of the day to judge.
    before     jsonb,
    after      jsonb,
    -- For a new version of a dataset: its number, and the store that holds the edits as they then were.
    version    integer NOT NULL,
    frozen_id  uuid,
    -- The automations whose runs led to it.
    chain      uuid[] NOT NULL,
    started_by uuid,
    PRIMARY KEY (watcher_id, occasion, key)
);

-- How many rows of one dataset version have each combination of values in some columns. It can always be counted again.
CREATE TABLE facet_counts (
    id         uuid PRIMARY KEY,
    counts     jsonb NOT NULL,
    created_at timestamptz NOT NULL
);

-- The distinct values of the columns that some object type's policies look at. The id is a hash of them.
CREATE TABLE facet_sets (
    id      uuid PRIMARY KEY,
    facets  jsonb NOT NULL,
    used_at timestamptz NOT NULL
);

CREATE TABLE automations (
    id         uuid PRIMARY KEY REFERENCES resources,
    version    integer NOT NULL,
    owner_id   uuid NOT NULL REFERENCES users,
    mode       text NOT NULL,
    shared     boolean NOT NULL,
    definition jsonb NOT NULL,
    -- The generated scope, and the project that it was generated for.
    pins       jsonb NOT NULL,
    project_id uuid NOT NULL,
    answers    jsonb NOT NULL,
    paused     boolean NOT NULL,
    -- Why it was not running when a worker last looked.
    hold       text NOT NULL,
    crossed    boolean NOT NULL,
    next_at    timestamptz,
    -- When a worker must look at it, and when one was last asked to.
    due_at     timestamptz NOT NULL,
    swept_at   timestamptz NOT NULL
);
CREATE INDEX ON automations (owner_id);

-- What decides who sees a run. The id is a hash of the rest, so runs that ran alike share a row.
CREATE TABLE run_terms (
    id            uuid PRIMARY KEY,
    automation_id uuid NOT NULL REFERENCES automations,
    owner_id      uuid NOT NULL,
    mode          text NOT NULL,
    shared        boolean NOT NULL,
    scope         jsonb NOT NULL,
    condition     jsonb NOT NULL,
    restrictions  jsonb NOT NULL,
    used_at       timestamptz NOT NULL
);
CREATE INDEX ON run_terms (automation_id);

CREATE TABLE runs (
    id            uuid PRIMARY KEY,
    automation_id uuid NOT NULL REFERENCES automations,
    started_at    timestamptz NOT NULL,
    owner_id      uuid NOT NULL,
    mode          text NOT NULL,
    -- A run that went on under changed terms has several, and all must admit a viewer.
    terms_ids     uuid[] NOT NULL CHECK (terms_ids <> '{}'),
    occasion      bigint NOT NULL,
    -- Set on an occasion's first run. Shared trigger history shows no other, or it would count the objects.
    leads         boolean NOT NULL,
    cause         text NOT NULL,
    started_by    uuid,
    chain         uuid[] NOT NULL,
    type_id       uuid NOT NULL,
    store_id      uuid NOT NULL,
    key           text NOT NULL,
    before        jsonb,
    after         jsonb,
    figure        text NOT NULL,
    status        text NOT NULL,
    problem       text NOT NULL,
    effects       jsonb NOT NULL,
    -- A hash of the effects that it set out to have.
    plan          uuid NOT NULL,
    -- Counts its savings, so that only one worker can make each.
    progress      integer NOT NULL,
    due_at        timestamptz,
    finished_at   timestamptz
);
CREATE INDEX ON runs (automation_id, started_at, id);
CREATE INDEX ON runs (automation_id, status, started_at, id);
CREATE INDEX ON runs (automation_id, occasion) WHERE leads;
CREATE INDEX ON runs (automation_id, due_at) WHERE due_at IS NOT NULL;

ALTER TABLE edit_entries ADD run_id uuid;
CREATE INDEX ON edit_entries (run_id) WHERE run_id IS NOT NULL;
ALTER TABLE audit_entries ADD run_id uuid;

-- A notification holds templates, and is filled in each time that its recipient reads it.
CREATE TABLE notices (
    id            uuid PRIMARY KEY,
    user_id       uuid NOT NULL REFERENCES users,
    created_at    timestamptz NOT NULL,
    kind          text NOT NULL,
    automation_id uuid NOT NULL REFERENCES automations,
    run_id        uuid REFERENCES runs ON DELETE CASCADE,
    effect        integer NOT NULL,
    subject       text NOT NULL,
    body          text NOT NULL,
    marking_ids   uuid[] NOT NULL,
    emailed_at    timestamptz,
    read_at       timestamptz
);
CREATE INDEX ON notices (user_id, created_at, id);
CREATE INDEX ON notices (user_id) WHERE read_at IS NULL;
CREATE INDEX ON notices (run_id);

CREATE TABLE webhook_destinations (
    id             uuid PRIMARY KEY,
    name           text NOT NULL,
    name_key       text COLLATE "C" NOT NULL UNIQUE,
    url            text NOT NULL,
    secret         text NOT NULL,
    marking_ids    uuid[] NOT NULL,
    row_restricted boolean NOT NULL,
    disabled       boolean NOT NULL
);
