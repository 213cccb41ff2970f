CREATE TABLE verified_trades (
    period_start timestamptz NOT NULL,
    seller_id    text NOT NULL,
    trades       jsonb NOT NULL,
    PRIMARY KEY (period_start, seller_id)
);
