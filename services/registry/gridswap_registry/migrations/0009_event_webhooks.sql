-- Older releases can run on this.

-- Every time in these two tables is by the wall clock.
CREATE TABLE event_webhooks (
    organisation_id   text PRIMARY KEY REFERENCES organisations,
    shown_url         text NOT NULL,  -- without a password or a query, which may be a secret
    encrypted_url     bytea NOT NULL,
    encrypted_secret  bytea NOT NULL,
    kinds             text[] NOT NULL,
    configured_at     timestamptz NOT NULL,
    attempted_at      timestamptz NOT NULL,
    status_code       integer,
    error             text,
    failures_in_a_row integer NOT NULL,
    -- Until then a request is under way, and no replica starts another.
    busy_until        timestamptz NOT NULL DEFAULT '-infinity'
);

CREATE TABLE event_deliveries (
    position        bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
    event_id        text NOT NULL UNIQUE,
    organisation_id text NOT NULL REFERENCES event_webhooks ON DELETE CASCADE,
    event           text NOT NULL,
    body            bytea NOT NULL,  -- every attempt sends these very bytes
    queued_at       timestamptz NOT NULL,
    status          text NOT NULL DEFAULT 'pending',
    attempts        integer NOT NULL DEFAULT 0,
    next_attempt_at timestamptz,  -- null unless it is pending
    status_code     integer,
    error           text
);
CREATE INDEX event_deliveries_by_organisation ON event_deliveries (organisation_id, position);
CREATE INDEX pending_event_deliveries ON event_deliveries (next_attempt_at)
    WHERE next_attempt_at IS NOT NULL;
