CREATE TABLE deliveries (
    period_start timestamptz NOT NULL,
    resource_id  text NOT NULL,
    revision     bigint NOT NULL,
    delivery     jsonb NOT NULL,
    PRIMARY KEY (period_start, resource_id)
);

-- What each trade pays as things stand. How it got there is in the ledger.
CREATE TABLE settlements (
    trade_id     text PRIMARY KEY,
    period_start timestamptz NOT NULL,
    settlement   jsonb NOT NULL
);
CREATE INDEX settlements_by_period ON settlements (period_start);

CREATE SEQUENCE revisions;

-- Each row is both a debit and its credit, so the books cannot fail to balance.
CREATE TABLE ledger (
    position       bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
    trade_id       text NOT NULL,
    period_start   timestamptz NOT NULL,
    component      text NOT NULL,
    debit_account  text NOT NULL,
    credit_account text NOT NULL CHECK (credit_account <> debit_account),
    amount_gbp     numeric(20, 2) NOT NULL CHECK (amount_gbp > 0),
    correction     boolean NOT NULL,
    posted_at      timestamptz NOT NULL
);
CREATE INDEX ledger_by_period ON ledger (period_start);

CREATE FUNCTION refuse_change() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    RAISE EXCEPTION '% is append-only: post a correcting entry instead', TG_TABLE_NAME;
END $$;

CREATE TRIGGER append_only BEFORE UPDATE OR DELETE OR TRUNCATE ON ledger
    EXECUTE FUNCTION refuse_change();
