-- Older releases can run on this.

-- A cancellation may overtake the verification of its trade.
CREATE TABLE cancelled_trades (
    period_start timestamptz NOT NULL,
    trade_id     text NOT NULL,
    PRIMARY KEY (period_start, trade_id)
);
