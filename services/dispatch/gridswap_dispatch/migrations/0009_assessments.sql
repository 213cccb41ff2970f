-- Older releases can run on this.

-- How much of its instruction each seller gave in its latest measured stretch.
CREATE TABLE paces (
    resource_id    text PRIMARY KEY,
    percent        integer NOT NULL,
    measured_until timestamptz NOT NULL,
    until          timestamptz NOT NULL  -- the end of its run of traded periods
);

-- The last assessment of cover that was published.
CREATE TABLE assessment (
    only_row boolean PRIMARY KEY DEFAULT true CHECK (only_row),
    assessed jsonb NOT NULL
);
