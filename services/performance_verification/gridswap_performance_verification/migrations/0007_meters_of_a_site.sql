-- Older releases can run on this.
-- Each meter's own readings. Their net goes into `readings` once every meter has been read.
CREATE TABLE meter_readings (
    position         bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
    resource_id      text NOT NULL,
    mpan             text NOT NULL,
    start_at         timestamptz NOT NULL,
    end_at           timestamptz NOT NULL CHECK (end_at - start_at <= interval '24 hours'),
    interval_minutes smallint NOT NULL,
    watts            bigint[] NOT NULL,
    issued_at        timestamptz NOT NULL,
    received_at      timestamptz NOT NULL
);
CREATE INDEX meter_readings_by_resource ON meter_readings (resource_id, end_at, start_at);

-- The meters that a site had before each change.
CREATE TABLE former_meters (
    resource_id text NOT NULL,
    version     bigint NOT NULL,
    until       timestamptz NOT NULL,
    meters      jsonb NOT NULL,
    PRIMARY KEY (resource_id, version)
);

CREATE TABLE small_readings (
    position    bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
    resource_id text NOT NULL,
    first_start timestamptz NOT NULL,
    last_end    timestamptz NOT NULL,
    largest_w   bigint NOT NULL,
    expected_w  bigint NOT NULL,
    UNIQUE (first_start, resource_id, last_end, largest_w)
);
