-- Older releases can run on this.

-- How much less each buyer was curtailed than without trading, if every seller delivered.
CREATE TABLE spared (
    period_start timestamptz NOT NULL,
    contract_id  text NOT NULL,
    spared_wmin  numeric NOT NULL,
    estimated_at timestamptz NOT NULL,
    PRIMARY KEY (period_start, contract_id)
);

-- A cache of each day's sums, so that a year need not be read trade by trade.
CREATE TABLE valued_days (
    day date PRIMARY KEY
);

CREATE TABLE daily_values (
    day                  date NOT NULL REFERENCES valued_days ON DELETE CASCADE,
    resource_id          text NOT NULL,
    bought_mwh           numeric NOT NULL,
    covered_mwh          numeric NOT NULL,
    kept_mwh             numeric NOT NULL,
    unassessed_mwh       numeric NOT NULL,
    cost_gbp             numeric NOT NULL,
    sold_mwh             numeric NOT NULL,
    instructed_mwh       numeric NOT NULL,
    delivered_mwh        numeric NOT NULL,
    earned_gbp           numeric NOT NULL,
    reserve_gbp          numeric NOT NULL,
    trades_awaiting_data numeric NOT NULL,
    PRIMARY KEY (day, resource_id)
);

-- By trigger, so that the cache stays true even while an older release does the writing.
CREATE FUNCTION forget_values() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    DELETE FROM valued_days WHERE day IN (
        SELECT (period_start AT TIME ZONE 'Europe/London')::date
        FROM (SELECT DISTINCT period_start FROM changed) periods);
    RETURN NULL;
END $$;

CREATE TRIGGER forget_values_on_insert AFTER INSERT ON settlements
    REFERENCING NEW TABLE AS changed EXECUTE FUNCTION forget_values();
CREATE TRIGGER forget_values_on_update AFTER UPDATE ON settlements
    REFERENCING NEW TABLE AS changed EXECUTE FUNCTION forget_values();
CREATE TRIGGER forget_values_on_insert AFTER INSERT ON spared
    REFERENCING NEW TABLE AS changed EXECUTE FUNCTION forget_values();
CREATE TRIGGER forget_values_on_update AFTER UPDATE ON spared
    REFERENCING NEW TABLE AS changed EXECUTE FUNCTION forget_values();
CREATE TRIGGER forget_values_on_insert AFTER INSERT ON ledger
    REFERENCING NEW TABLE AS changed EXECUTE FUNCTION forget_values();
