-- Older releases can run on this.

-- A list that an older release saved has 0 here, and `verified` tells its two revisions apart.
ALTER TABLE traded_lists ADD COLUMN revision bigint NOT NULL DEFAULT 0;

ALTER TABLE observations ADD COLUMN silence_reported boolean NOT NULL DEFAULT false;

-- Each unbroken stretch for which an asset was instructed, with every change of volume in it.
CREATE TABLE runs (
    resource_id text NOT NULL,
    started_at  timestamptz NOT NULL,
    ends_at     timestamptz NOT NULL,
    sold_until  timestamptz NOT NULL,
    movement    integer NOT NULL,
    times       timestamptz[] NOT NULL,
    volumes_w   bigint[] NOT NULL,
    PRIMARY KEY (resource_id, started_at)
);

CREATE TABLE metered_moves (
    resource_id text NOT NULL,
    start       timestamptz NOT NULL,
    "end"       timestamptz NOT NULL,
    moved_w     bigint NOT NULL,
    version     bigint NOT NULL,
    PRIMARY KEY (resource_id, start, "end")
);

CREATE TABLE failures (
    position     bigint GENERATED ALWAYS AS IDENTITY UNIQUE,
    failure_id   text PRIMARY KEY,
    version      bigint NOT NULL,
    resource_id  text NOT NULL,
    cause        text NOT NULL,
    failed_at    timestamptz NOT NULL,
    until        timestamptz NOT NULL,
    instructed_w bigint NOT NULL,
    gives_w      bigint NOT NULL,
    lifted       boolean NOT NULL,
    event_start  timestamptz NOT NULL  -- when the run in which it failed began
);
CREATE INDEX failures_by_asset ON failures (resource_id, event_start);
CREATE INDEX failures_by_end ON failures (until);

CREATE TABLE suspensions (
    resource_id  text PRIMARY KEY,
    version      bigint NOT NULL,
    suspended_at timestamptz NOT NULL,
    lifted_at    timestamptz
);

CREATE INDEX recent_attempts ON attempts (resource_id, attempted_at);
