-- Append-only: a correction is a new row, and the latest issue counts for each minute.
-- An array of readings to a row, because that loads several times faster than a row each.
CREATE TABLE readings (
    position         bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
    resource_id      text NOT NULL,
    start_at         timestamptz NOT NULL,
    end_at           timestamptz NOT NULL CHECK (end_at - start_at <= interval '24 hours'),
    interval_minutes smallint NOT NULL,
    watts            bigint[] NOT NULL,
    issued_at        timestamptz NOT NULL,
    received_at      timestamptz NOT NULL
);
CREATE INDEX readings_by_resource ON readings (resource_id, start_at);

CREATE TABLE instructions (
    resource_id text NOT NULL,
    sequence    bigint NOT NULL,
    time        timestamptz NOT NULL,
    instruction jsonb NOT NULL,
    PRIMARY KEY (resource_id, sequence)
);
CREATE INDEX instructions_by_time ON instructions (resource_id, time, sequence);

CREATE TABLE engagements (
    time        timestamptz NOT NULL,
    contract_id text NOT NULL,
    resource_id text NOT NULL,
    volume_w    bigint NOT NULL,
    version     bigint NOT NULL,
    PRIMARY KEY (time, contract_id)
);

CREATE TABLE deliveries (
    period_start timestamptz NOT NULL,
    resource_id  text NOT NULL,
    delivery     jsonb NOT NULL,
    PRIMARY KEY (period_start, resource_id)
);

CREATE SEQUENCE versions;

CREATE TABLE flagged_readings (
    position    bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
    resource_id text NOT NULL,
    first_start timestamptz NOT NULL,
    last_end    timestamptz NOT NULL,
    readings    integer NOT NULL,
    largest_w   bigint NOT NULL,
    capacity_w  bigint NOT NULL,
    UNIQUE (first_start, resource_id, last_end, largest_w)
);

CREATE TABLE baseline_warnings (
    position       bigint GENERATED ALWAYS AS IDENTITY UNIQUE,
    day            date NOT NULL,
    resource_id    text NOT NULL,
    activity       text NOT NULL,
    minutes        integer NOT NULL,
    paying_minutes integer NOT NULL,
    mean_bias_w    bigint NOT NULL,
    PRIMARY KEY (day, resource_id)
);
