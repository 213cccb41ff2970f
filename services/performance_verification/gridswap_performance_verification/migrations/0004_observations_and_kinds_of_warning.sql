-- Whether each constraint was binding. Only a minute's last observation can count, so it has one row.
CREATE TABLE observations (
    constraint_id text NOT NULL,
    counts_from   timestamptz NOT NULL,
    time          timestamptz NOT NULL,
    lapses_at     timestamptz NOT NULL,
    binding       boolean NOT NULL,
    version       bigint NOT NULL,
    PRIMARY KEY (counts_from, constraint_id)
);
CREATE INDEX observations_by_lapse ON observations (lapses_at);

CREATE INDEX engagements_by_resource ON engagements (resource_id, time);

ALTER TABLE baseline_warnings ADD COLUMN kind text NOT NULL DEFAULT 'steady_bias',
    DROP CONSTRAINT baseline_warnings_pkey, ADD PRIMARY KEY (day, resource_id, kind);
