-- Older releases can run on this.
CREATE TABLE standing_baselines (
    resource_id text PRIMARY KEY,
    profile     jsonb NOT NULL
);

-- The versions in `baselines` that profiles declared. Every other was declared by hand.
CREATE TABLE standing_versions (
    version bigint PRIMARY KEY
);
