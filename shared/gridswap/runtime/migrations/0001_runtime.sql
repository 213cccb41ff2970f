-- One row. Every writing transaction locks it first, so a service's writers take turns.
CREATE TABLE clock (
    only_row       boolean PRIMARY KEY DEFAULT true CHECK (only_row),
    simulated_time timestamptz  -- null in a live store
);

CREATE TABLE inbox (
    topic       text NOT NULL,
    message_id  text NOT NULL,
    digest      bytea NOT NULL,
    received_at timestamptz NOT NULL,
    PRIMARY KEY (topic, message_id, digest)
);

-- A row is deleted once the broker has confirmed it.
CREATE TABLE outbox (
    position       bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
    exchange       text NOT NULL,
    topic          text NOT NULL,
    message_id     text NOT NULL,
    correlation_id text NOT NULL,
    causation_id   text,
    occurred_at    timestamptz NOT NULL,
    body           bytea NOT NULL,
    queued_at      timestamptz NOT NULL DEFAULT clock_timestamp()
);

CREATE TABLE parked_messages (
    parked_id      bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
    exchange       text NOT NULL,
    topic          text NOT NULL,
    message_id     text NOT NULL,
    correlation_id text NOT NULL,
    body           bytea NOT NULL,
    reason         text NOT NULL,
    parked_at      timestamptz NOT NULL,
    replayed_at    timestamptz
);

CREATE TABLE deadlines (
    kind           text NOT NULL,
    about          timestamptz NOT NULL,
    due_at         timestamptz NOT NULL,
    correlation_id text NOT NULL,
    causation_id   text,
    failure        text,
    held_until     timestamptz,  -- by the wall clock, after a failure
    PRIMARY KEY (kind, about)
);
CREATE INDEX deadlines_by_time ON deadlines (due_at);

-- Kept only in a simulation, which compares these counts to learn that nothing is in flight.
CREATE TABLE traffic (
    topic    text PRIMARY KEY,
    sent     bigint NOT NULL DEFAULT 0,
    received bigint NOT NULL DEFAULT 0
);

-- POST requests that came with an Idempotency-Key, and their answers.
CREATE TABLE requests (
    name           bytea PRIMARY KEY,
    request_digest bytea NOT NULL,
    taken_at       timestamptz NOT NULL DEFAULT now(),
    status         integer,
    media_type     text,
    body           bytea
);
CREATE INDEX requests_by_time ON requests (taken_at);
