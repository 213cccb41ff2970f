CREATE TABLE periods (
    period_start timestamptz PRIMARY KEY,
    agreed       jsonb NOT NULL,
    verified     jsonb,
    verified_at  timestamptz
);
