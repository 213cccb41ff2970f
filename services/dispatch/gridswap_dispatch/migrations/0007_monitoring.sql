-- Older releases can run on this.

-- How each asset's receiver last answered.
CREATE TABLE receivers (
    resource_id       text PRIMARY KEY,
    attempted_at      timestamptz NOT NULL,
    status_code       integer,
    error             text,
    failures_in_a_row integer NOT NULL,
    reported          boolean NOT NULL
);

-- The last few hours of each constraint, for its chart. No walk reads this.
CREATE TABLE recent_observations (
    constraint_id text NOT NULL,
    time          timestamptz NOT NULL,
    version       bigint NOT NULL,
    size_w        bigint NOT NULL,
    PRIMARY KEY (constraint_id, time)
);
INSERT INTO recent_observations SELECT constraint_id, time, version, size_w FROM observations;

CREATE INDEX instructions_by_asset ON instructions (resource_id, issued_at);
