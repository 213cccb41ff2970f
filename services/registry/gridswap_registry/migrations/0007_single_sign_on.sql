-- Older releases can run on this.

-- Who a user is at a provider. An unlinked row stays, so that the email does not link it again.
CREATE TABLE sso_links (
    user_id     text NOT NULL REFERENCES users,
    issuer      text NOT NULL,
    subject     text NOT NULL,
    email       text,
    linked_at   timestamptz NOT NULL,
    unlinked_at timestamptz,
    PRIMARY KEY (user_id, issuer)
);
CREATE UNIQUE INDEX sso_links_by_subject ON sso_links (issuer, subject) WHERE unlinked_at IS NULL;

-- A visit to the provider. It names a user if it is to link that user, and none if it is to log in.
CREATE TABLE sso_attempts (
    digest     bytea PRIMARY KEY,
    user_id    text REFERENCES users,
    expires_at timestamptz NOT NULL
);
CREATE INDEX sso_attempts_by_expiry ON sso_attempts (expires_at);
