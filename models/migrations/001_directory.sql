-- +goose Up
CREATE TABLE installation (
    singleton  boolean PRIMARY KEY DEFAULT true CHECK (singleton),
    demo       boolean NOT NULL DEFAULT false,
    -- Signs cookies. Kept here so that every replica accepts the others' cookies.
    cookie_key bytea NOT NULL
);
INSERT INTO installation (cookie_key)
VALUES (uuid_send(gen_random_uuid()) || uuid_send(gen_random_uuid()) || uuid_send(gen_random_uuid()));

-- Every name_key is the name with case folded by the application, because
-- lower() depends on the database's locale.
CREATE TABLE organizations (
    id         uuid PRIMARY KEY,
    name       text NOT NULL,
    name_key   text COLLATE "C" NOT NULL UNIQUE,
    created_at timestamptz NOT NULL
);

CREATE TABLE discoveries (
    organization_id uuid REFERENCES organizations,
    discovers_id    uuid REFERENCES organizations,
    PRIMARY KEY (organization_id, discovers_id)
);

-- Users and groups share one namespace, so a name alone says who gets a grant.
CREATE TABLE principals (
    id              uuid PRIMARY KEY,
    kind            text NOT NULL CHECK (kind IN ('user', 'service', 'group', 'everyone')),
    name            text NOT NULL,
    name_key        text COLLATE "C" NOT NULL UNIQUE,
    organization_id uuid REFERENCES organizations,
    created_at      timestamptz NOT NULL,
    CHECK ((kind = 'everyone') = (organization_id IS NULL))
);
-- A project's default role is a grant to this principal, which every user carries.
INSERT INTO principals VALUES ('ffffffff-ffff-ffff-ffff-ffffffffffff', 'everyone', 'Everyone', '', NULL, now());

CREATE TABLE users (
    id            uuid PRIMARY KEY REFERENCES principals,
    email         text NOT NULL,
    email_key     text COLLATE "C" NOT NULL,
    attributes    jsonb NOT NULL,
    password_hash text NOT NULL,
    disabled_at   timestamptz
);
CREATE UNIQUE INDEX users_email_key ON users (email_key) WHERE email_key <> '';

CREATE TABLE guests (
    user_id         uuid REFERENCES users,
    organization_id uuid REFERENCES organizations,
    PRIMARY KEY (user_id, organization_id)
);

CREATE TABLE providers (
    id            uuid PRIMARY KEY,
    name          text NOT NULL,
    name_key      text COLLATE "C" NOT NULL UNIQUE,
    issuer        text NOT NULL UNIQUE,
    client_id     text NOT NULL,
    client_secret text NOT NULL,
    scopes        text NOT NULL,
    enabled       boolean NOT NULL,
    trusts_prompt boolean NOT NULL,
    mapping       jsonb NOT NULL,
    version       integer NOT NULL
);

CREATE TABLE identities (
    issuer          text,
    subject         text,
    user_id         uuid NOT NULL REFERENCES users,
    signed_in_at    timestamptz NOT NULL,
    groups_withheld boolean NOT NULL,
    PRIMARY KEY (issuer, subject)
);
CREATE INDEX ON identities (user_id);

CREATE TABLE group_members (
    member_id   uuid REFERENCES principals,
    group_id    uuid REFERENCES principals,
    expires_at  timestamptz,
    -- Set if a claim gave the membership, which then ends at a sign-in without that claim.
    provider_id uuid REFERENCES providers,
    PRIMARY KEY (member_id, group_id)
);
CREATE INDEX ON group_members (group_id);

CREATE TABLE markings (
    id              uuid PRIMARY KEY,
    name            text NOT NULL,
    name_key        text COLLATE "C" NOT NULL UNIQUE,
    organization_id uuid NOT NULL REFERENCES organizations,
    created_at      timestamptz NOT NULL
);

CREATE TABLE marking_members (
    principal_id uuid REFERENCES principals,
    marking_id   uuid REFERENCES markings,
    PRIMARY KEY (principal_id, marking_id)
);

CREATE TABLE roles (
    id       uuid PRIMARY KEY,
    name     text NOT NULL,
    name_key text COLLATE "C" NOT NULL UNIQUE
);

CREATE TABLE role_operations (
    operation text,
    role_id   uuid REFERENCES roles,
    PRIMARY KEY (operation, role_id)
);

INSERT INTO roles VALUES
    ('00000000-0000-4000-8000-000000000001', 'Discoverer', 'discoverer'),
    ('00000000-0000-4000-8000-000000000002', 'Viewer', 'viewer'),
    ('00000000-0000-4000-8000-000000000003', 'Editor', 'editor'),
    ('00000000-0000-4000-8000-000000000004', 'Owner', 'owner');

-- Each default role includes the one before it.
INSERT INTO role_operations
SELECT added.operation, roles.id
FROM (VALUES
    ('Discoverer', 'resources:discover'),
    ('Viewer', 'resources:read'), ('Viewer', 'resources:export'),
    ('Editor', 'resources:edit'), ('Editor', 'resources:trash'),
    ('Owner', 'resources:grant'), ('Owner', 'resources:move'), ('Owner', 'resources:set-policy')
) added (role, operation)
JOIN roles lowest ON lowest.name = added.role
JOIN roles ON roles.id >= lowest.id;

-- scope_id is an organization, space, marking, group or service user, by office.
CREATE TABLE appointments (
    principal_id uuid REFERENCES principals,
    office       text,
    scope_id     uuid,
    PRIMARY KEY (principal_id, office, scope_id)
);
CREATE INDEX ON appointments (scope_id, office);

CREATE TABLE credentials (
    id          uuid PRIMARY KEY,
    kind        text NOT NULL,
    user_id     uuid REFERENCES users,
    name        text NOT NULL,
    secret_hash bytea NOT NULL UNIQUE,
    created_at  timestamptz NOT NULL,
    expires_at  timestamptz NOT NULL,
    revoked_at  timestamptz
);
CREATE INDEX ON credentials (user_id, kind, created_at);

CREATE TABLE throttles (
    key      bytea PRIMARY KEY,
    attempts integer NOT NULL,
    ends_at  timestamptz NOT NULL
);
CREATE INDEX ON throttles (ends_at);
