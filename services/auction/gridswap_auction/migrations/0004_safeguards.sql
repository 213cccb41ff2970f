-- Older releases can run on this.

INSERT INTO factors (issued_at, factors)
SELECT issued_at, factors FROM sensitivities ON CONFLICT DO NOTHING;

CREATE TABLE suspensions (
    resource_id text PRIMARY KEY,
    version     bigint NOT NULL,
    lifted      boolean NOT NULL
);

-- The median of an organisation's orders on a day that has been matched.
CREATE TABLE day_prices (
    day             date NOT NULL,
    organisation_id text NOT NULL,
    all_in_price    numeric NOT NULL,
    PRIMARY KEY (day, organisation_id)
);

-- The offers that were left out of the period's rankings, and why.
ALTER TABLE rankings ADD COLUMN unranked jsonb NOT NULL DEFAULT '[]';
