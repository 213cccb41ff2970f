-- A run with no forecasts still counts: it says that there is no constraint.
CREATE TABLE look_aheads (
    issued_at timestamptz PRIMARY KEY
);

CREATE TABLE forecasts (
    issued_at     timestamptz NOT NULL REFERENCES look_aheads ON DELETE CASCADE,
    period_start  timestamptz NOT NULL,
    constraint_id text NOT NULL,
    unit          text NOT NULL,
    size_w        bigint NOT NULL,
    resource_ids  text[] NOT NULL,
    PRIMARY KEY (issued_at, period_start, constraint_id, unit)
);
CREATE INDEX forecasts_by_constraint ON forecasts (constraint_id, issued_at);
