CREATE TABLE organisations (
    position        bigint GENERATED ALWAYS AS IDENTITY UNIQUE,
    organisation_id text PRIMARY KEY,
    name            text NOT NULL,
    role            text NOT NULL,
    status          text NOT NULL,
    reason          text NOT NULL DEFAULT ''
);
-- A market has one operator and one host DNO.
INSERT INTO organisations (organisation_id, name, role, status)
VALUES ('operator', 'Market operator', 'operator', 'approved'),
       ('dno', 'Host DNO', 'dno', 'approved');

-- Each holds the questions and the contract as they were worded when it was signed.
CREATE TABLE applications (
    position        bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
    organisation_id text NOT NULL REFERENCES organisations,
    application     jsonb NOT NULL
);
CREATE INDEX applications_by_organisation ON applications (organisation_id, position);

CREATE TABLE users (
    position        bigint GENERATED ALWAYS AS IDENTITY UNIQUE,
    user_id         text PRIMARY KEY,
    organisation_id text NOT NULL REFERENCES organisations,
    name            text NOT NULL,
    email           text NOT NULL,
    password_hash   text,
    joined_at       timestamptz NOT NULL,
    removed_at      timestamptz,
    CHECK ((password_hash IS NULL) = (removed_at IS NOT NULL))
);
CREATE UNIQUE INDEX users_by_email ON users (email) WHERE removed_at IS NULL;
CREATE INDEX users_by_organisation ON users (organisation_id);

CREATE VIEW present_users AS
SELECT users.*, organisations.role, organisations.name AS organisation_name
FROM users JOIN organisations USING (organisation_id) WHERE removed_at IS NULL;

-- Here and below, a digest is the SHA-256 of a secret that is itself never stored.
CREATE TABLE sessions (
    digest     bytea PRIMARY KEY,
    user_id    text NOT NULL REFERENCES users,
    expires_at timestamptz NOT NULL
);
CREATE INDEX sessions_by_user ON sessions (user_id);
CREATE INDEX sessions_by_expiry ON sessions (expires_at);

CREATE TABLE api_keys (
    position        bigint GENERATED ALWAYS AS IDENTITY UNIQUE,
    key_id          text PRIMARY KEY,
    digest          bytea NOT NULL UNIQUE,
    organisation_id text NOT NULL REFERENCES organisations,
    name            text NOT NULL,
    created_by      text NOT NULL REFERENCES users,
    created_at      timestamptz NOT NULL,
    last_used_at    timestamptz,
    revoked_at      timestamptz
);
CREATE INDEX api_keys_by_organisation ON api_keys (organisation_id);

-- A row is deleted when it is used or voided. The first operator's has no email and no inviter.
CREATE TABLE invitations (
    position        bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
    digest          bytea NOT NULL UNIQUE,
    organisation_id text NOT NULL REFERENCES organisations,
    email           text,
    invited_by      text REFERENCES users,
    expires_at      timestamptz NOT NULL
);

CREATE TABLE password_attempts (
    email_digest  bytea PRIMARY KEY,
    attempts      bigint NOT NULL,
    counted_until timestamptz NOT NULL
);
CREATE INDEX password_attempts_by_time ON password_attempts (counted_until);

CREATE TABLE assets (
    position        bigint GENERATED ALWAYS AS IDENTITY UNIQUE,
    asset_id        text PRIMARY KEY,
    organisation_id text NOT NULL REFERENCES organisations,
    details         jsonb NOT NULL,
    reference       text GENERATED ALWAYS AS (details ->> 'reference') STORED,
    mpan            text GENERATED ALWAYS AS (details ->> 'mpan') STORED,
    revision        integer NOT NULL,
    status          text NOT NULL,
    reason          text NOT NULL,
    UNIQUE (organisation_id, reference)
);
CREATE UNIQUE INDEX one_approval_of_a_reference ON assets (reference) WHERE status = 'approved';
CREATE UNIQUE INDEX one_approval_of_an_mpan ON assets (mpan) WHERE status = 'approved';

-- Each reference that was ever qualified, and what the other services were last told of it.
CREATE TABLE resources (
    resource_id text PRIMARY KEY,
    asset_id    text NOT NULL UNIQUE REFERENCES assets,
    published   jsonb NOT NULL
);
CREATE INDEX resources_by_mpan ON resources ((published ->> 'mpan'));

CREATE TABLE notifications (
    notification_id bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
    organisation_id text NOT NULL REFERENCES organisations,
    time            timestamptz NOT NULL,  -- by the market's clock
    kind            text NOT NULL,
    title           text NOT NULL,
    body            text NOT NULL,
    path            text NOT NULL,
    mail_until      timestamptz  -- by the wall clock; null once its mails are queued
);
CREATE INDEX notifications_by_organisation ON notifications (organisation_id, notification_id);
CREATE INDEX notifications_to_mail ON notifications (mail_until) WHERE mail_until IS NOT NULL;

CREATE TABLE notification_reads (
    reader_id       text NOT NULL,  -- a user or an API key
    notification_id bigint NOT NULL REFERENCES notifications,
    PRIMARY KEY (reader_id, notification_id)
);

-- A row is deleted once its mail is sent or given up.
CREATE TABLE mails (
    mail_id         uuid PRIMARY KEY DEFAULT gen_random_uuid(),
    notification_id bigint NOT NULL REFERENCES notifications,
    user_id         text NOT NULL REFERENCES users,
    attempts        integer NOT NULL DEFAULT 0,
    due_at          timestamptz NOT NULL
);
CREATE INDEX mails_by_time ON mails (due_at);

CREATE TABLE audit_trail (
    position        bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
    time            timestamptz NOT NULL,
    actor_id        text NOT NULL,
    actor_name      text NOT NULL,
    role            text NOT NULL,
    organisation_id text NOT NULL,
    action          text NOT NULL,
    detail          text NOT NULL,
    correlation_id  text NOT NULL
);
CREATE INDEX audit_trail_by_organisation ON audit_trail (organisation_id, position);
CREATE INDEX audit_trail_by_time ON audit_trail (time);

CREATE FUNCTION refuse_change() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    RAISE EXCEPTION '% is append-only', TG_TABLE_NAME;
END $$;
CREATE TRIGGER append_only BEFORE UPDATE OR DELETE OR TRUNCATE ON audit_trail
    EXECUTE FUNCTION refuse_change();
CREATE TRIGGER append_only BEFORE UPDATE OR DELETE OR TRUNCATE ON applications
    EXECUTE FUNCTION refuse_change();
