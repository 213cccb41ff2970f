-- Older releases can run on this.
ALTER TABLE users
    ADD COLUMN email_verified boolean NOT NULL DEFAULT false,
    ADD COLUMN encrypted_totp_secret bytea,
    -- The 30-second step of the last code that was accepted. No code up to it is taken again.
    ADD COLUMN last_totp_step bigint NOT NULL DEFAULT 0;
ALTER TABLE users ADD COLUMN has_second_factor boolean
    GENERATED ALWAYS AS (encrypted_totp_secret IS NOT NULL) STORED;

DROP VIEW present_users;
CREATE VIEW present_users AS
SELECT users.*, organisations.role, organisations.name AS organisation_name
FROM users JOIN organisations USING (organisation_id) WHERE removed_at IS NULL;

-- A secret that this session was shown, and has not yet confirmed with a code.
ALTER TABLE sessions ADD COLUMN encrypted_new_totp_secret bytea;

-- Logins that wait for a code. They are kept apart, so that no release takes one for a session.
CREATE TABLE unfinished_logins (
    digest     bytea PRIMARY KEY,
    user_id    text NOT NULL REFERENCES users,
    expires_at timestamptz NOT NULL
);

-- A row is deleted when it is used.
CREATE TABLE recovery_codes (
    user_id text NOT NULL REFERENCES users,
    digest  bytea NOT NULL,
    PRIMARY KEY (user_id, digest)
);

CREATE TABLE security_policy (
    only_row                    boolean PRIMARY KEY DEFAULT true CHECK (only_row),
    second_factor_roles         text[] NOT NULL DEFAULT '{}',
    second_factor_organisations text[] NOT NULL DEFAULT '{}',
    verified_sign_ups           boolean NOT NULL DEFAULT false
);
INSERT INTO security_policy DEFAULT VALUES;

-- A row is deleted when it is used or voided. A link for signing up has no user.
CREATE TABLE account_links (
    purpose    text NOT NULL,
    email      text NOT NULL,
    digest     bytea NOT NULL UNIQUE,
    user_id    text REFERENCES users,
    mailed     boolean NOT NULL,
    expires_at timestamptz NOT NULL,
    PRIMARY KEY (purpose, email)
);

-- Mails to one person that are still to be sent. A mail's link is made only as it leaves.
CREATE TABLE account_mails (
    mail_id    uuid PRIMARY KEY DEFAULT gen_random_uuid(),
    subject    text NOT NULL,
    email      text NOT NULL,
    attempts   integer NOT NULL DEFAULT 0,
    due_at     timestamptz NOT NULL,
    expires_at timestamptz NOT NULL,
    UNIQUE (subject, email)
);
CREATE INDEX account_mails_by_time ON account_mails (due_at);
