-- Older releases can run on this.

-- From now on `verified` also takes in the cancellations of later checks. These columns describe
-- the list that was last published: the verified one is revision 2.
ALTER TABLE periods
    ADD list_revision bigint NOT NULL DEFAULT 2,
    ADD list_digest   bytea,
    -- For each trade whose seller fell short, the watts by which its buyer is still moved.
    ADD covered_w     jsonb NOT NULL DEFAULT '{}';

-- These are kept apart, so that listing a month's does not read all the month's trades.
CREATE TABLE related_party_trades (
    position     bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
    period_start timestamptz NOT NULL,
    trade_id     text NOT NULL,
    trade        jsonb NOT NULL,
    status       text NOT NULL DEFAULT 'agreed'
);
CREATE INDEX related_party_trades_by_period ON related_party_trades (period_start);
