-- Older releases can run on this.

-- Each serves those of its organisation's assets that have no row in `webhooks`.
CREATE TABLE organisation_webhooks (
    organisation_id  text PRIMARY KEY,
    shown_url        text NOT NULL,
    encrypted_url    bytea NOT NULL,
    encrypted_secret bytea NOT NULL,
    configured_at    timestamptz NOT NULL
);
