CREATE TABLE traded_lists (
    period_start        timestamptz PRIMARY KEY,
    verified            boolean NOT NULL,
    seller_contract_ids text[] NOT NULL,
    rows                jsonb NOT NULL
);

CREATE TABLE observations (
    constraint_id text NOT NULL,
    time          timestamptz NOT NULL,
    version       bigint NOT NULL,
    size_w        bigint NOT NULL,
    PRIMARY KEY (constraint_id, time)
);

CREATE TABLE webhooks (
    resource_id      text PRIMARY KEY,
    shown_url        text NOT NULL,  -- without a password or a query, which may be a secret
    encrypted_url    bytea NOT NULL,
    encrypted_secret bytea NOT NULL,
    configured_at    timestamptz NOT NULL
);

CREATE TABLE instructions (
    position        bigint GENERATED ALWAYS AS IDENTITY UNIQUE,
    instruction_id  text PRIMARY KEY,
    resource_id     text NOT NULL,
    issued_at       timestamptz NOT NULL,
    instruction     jsonb NOT NULL,
    body            bytea NOT NULL,  -- every attempt sends these very bytes
    status          text NOT NULL,
    next_attempt_at timestamptz NOT NULL,
    give_up_at      timestamptz NOT NULL,
    correlation_id  text NOT NULL
);
CREATE UNIQUE INDEX one_pending_instruction_per_asset ON instructions (resource_id)
    WHERE status = 'Pending';
CREATE INDEX instructions_by_time ON instructions (issued_at);

CREATE TABLE standings (
    resource_id    text PRIMARY KEY,
    instruction_id text NOT NULL REFERENCES instructions,
    may_run_until  timestamptz NOT NULL
);

-- A row is written before its request leaves. While it is open, the asset gets no other request,
-- from any replica, so a stop cannot overtake the instruction that it replaces.
CREATE TABLE attempts (
    attempt_id     uuid PRIMARY KEY DEFAULT gen_random_uuid(),
    instruction_id text NOT NULL REFERENCES instructions,
    resource_id    text NOT NULL,
    attempted_at   timestamptz NOT NULL,
    open_until     timestamptz,  -- by the wall clock; null once the outcome is recorded
    status_code    integer,
    response       bytea,
    error          text
);
CREATE INDEX attempts_by_instruction ON attempts (instruction_id);
CREATE INDEX open_attempts ON attempts (resource_id) WHERE open_until IS NOT NULL;

CREATE TABLE mode (
    only_row  boolean PRIMARY KEY DEFAULT true CHECK (only_row),
    automatic boolean NOT NULL
);
INSERT INTO mode VALUES (true, true);

CREATE TABLE holds (
    contract_id text PRIMARY KEY,
    activity    text NOT NULL,
    volume_w    bigint NOT NULL,
    until       timestamptz NOT NULL
);
