-- It is only ever read whole, and jsonb would convert each of its sixty numbers both ways.
ALTER TABLE deliveries ALTER COLUMN delivery TYPE text;
DROP INDEX deliveries_by_seller;

ALTER TABLE settlements ADD COLUMN seller_id text
    GENERATED ALWAYS AS (settlement #>> '{trade,seller,resource_id}') STORED;
DROP INDEX settlements_by_period;
CREATE INDEX settlements_by_period ON settlements (period_start, seller_id);

-- For the standard method: a seller's dispatch events of one day, summed up. A new delivery deletes
-- the row, and the next statement works it out again.
CREATE TABLE tallies (
    day         date NOT NULL,
    resource_id text NOT NULL,
    tally       text NOT NULL,
    PRIMARY KEY (day, resource_id)
);

-- A page of one month must not walk through the months before it.
ALTER TABLE statement_lines DROP CONSTRAINT statement_lines_pkey, ADD PRIMARY KEY (month, position);
DROP INDEX lines_by_statement;
CREATE INDEX lines_by_statement ON statement_lines (month, organisation_id, position)
    WHERE organisation_id IS NOT NULL;
CREATE INDEX statements_by_month ON statements (month, position);
