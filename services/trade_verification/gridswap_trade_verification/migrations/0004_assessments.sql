-- Older releases can run on this.

-- Dispatch's latest assessment of each period. It may come before the period's trades do.
CREATE TABLE assessments (
    period_start timestamptz PRIMARY KEY,
    version      bigint NOT NULL,
    assessed     jsonb NOT NULL
);
