CREATE TABLE deliveries (
    period_start timestamptz NOT NULL,
    resource_id  text NOT NULL,
    revision     bigint NOT NULL,
    delivery     jsonb NOT NULL,
    PRIMARY KEY (period_start, resource_id)
);
CREATE INDEX deliveries_by_seller ON deliveries (resource_id, period_start);

-- What each trade pays as things stand. How it got there is in the ledger.
CREATE TABLE settlements (
    trade_id     text PRIMARY KEY,
    period_start timestamptz NOT NULL,
    settlement   jsonb NOT NULL
);
CREATE INDEX settlements_by_period ON settlements (period_start);

-- Each is posted to the ledger once, when its window has ended.
CREATE TABLE reserve_contracts (
    contract_id text PRIMARY KEY,
    window_end  timestamptz NOT NULL,
    contract    jsonb NOT NULL,
    posted      boolean NOT NULL DEFAULT false
);
CREATE INDEX reserve_contracts_to_post ON reserve_contracts (window_end) WHERE NOT posted;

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

-- A period keeps the payment method under which it was verified.
CREATE TABLE terms (
    period_start timestamptz PRIMARY KEY,
    terms        jsonb NOT NULL
);

-- For the standard method: a seller's mean fulfilment in a month, as an exact fraction.
CREATE TABLE performances (
    month       text NOT NULL,
    resource_id text NOT NULL,
    performance text,
    stale       boolean NOT NULL,
    PRIMARY KEY (month, resource_id)
);

-- A line gets its organisation and revision when it first appears on a statement.
CREATE TABLE statement_lines (
    position        bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
    trade_id        text NOT NULL,
    period_start    timestamptz NOT NULL,
    resource_id     text NOT NULL,
    side            text NOT NULL,
    component       text NOT NULL,
    amount_gbp      numeric(20, 2) NOT NULL,
    correction      boolean NOT NULL,
    month           text NOT NULL,
    organisation_id text,
    revision        integer
);
CREATE INDEX lines_not_yet_stated ON statement_lines (month) WHERE revision IS NULL;
CREATE INDEX lines_by_statement ON statement_lines (month, organisation_id, position);

CREATE TABLE statements (
    position        bigint GENERATED ALWAYS AS IDENTITY UNIQUE,
    month           text NOT NULL,
    organisation_id text NOT NULL,
    revision        integer NOT NULL,
    issued_at       timestamptz NOT NULL,
    earned_gbp      numeric(20, 2) NOT NULL,
    owed_gbp        numeric(20, 2) NOT NULL,
    PRIMARY KEY (month, organisation_id, revision)
);

CREATE TRIGGER append_only BEFORE UPDATE OR DELETE OR TRUNCATE ON statements
    EXECUTE FUNCTION refuse_change();

CREATE TABLE disputes (
    dispute_id      bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
    trade_id        text NOT NULL REFERENCES settlements,
    period_start    timestamptz NOT NULL,
    component       text NOT NULL,
    organisation_id text NOT NULL,
    raised_by       text NOT NULL,
    raised_at       timestamptz NOT NULL,
    reason          text NOT NULL,
    disputed_gbp    numeric(20, 2) NOT NULL,
    most_gbp        numeric(20, 2) NOT NULL,
    status          text NOT NULL DEFAULT 'open',
    awarded_gbp     numeric(20, 2),
    note            text,
    resolved_at     timestamptz,
    resolution      bigint  -- rises with each, so that the latest award counts
);
CREATE UNIQUE INDEX one_open_dispute ON disputes (trade_id, component, organisation_id)
    WHERE status = 'open';
CREATE INDEX awards ON disputes (period_start) WHERE status = 'upheld';
