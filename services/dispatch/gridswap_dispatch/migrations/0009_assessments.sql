-- Older releases can run on this.

-- How much of its instruction each seller gave in its last reading, and steadily.
CREATE TABLE paces (
    resource_id    text NOT NULL,
    steady         boolean NOT NULL,
    percent        integer NOT NULL,
    measured_until timestamptz NOT NULL,
    until          timestamptz NOT NULL,
    PRIMARY KEY (resource_id, steady)
);

-- The last assessment of cover that was published.
CREATE TABLE assessment (
    only_row boolean PRIMARY KEY DEFAULT true CHECK (only_row),
    assessed jsonb NOT NULL
);
