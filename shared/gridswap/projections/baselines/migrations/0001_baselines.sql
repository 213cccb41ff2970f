-- Every version is kept. The highest for a resource and period is in force.
CREATE TABLE baselines (
    period_start timestamptz NOT NULL,
    resource_id  text NOT NULL,
    version      bigint NOT NULL,
    watts        bigint NOT NULL,
    declared_at  timestamptz NOT NULL,
    PRIMARY KEY (period_start, resource_id, version)
);
