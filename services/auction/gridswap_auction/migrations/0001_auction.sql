CREATE TABLE orders (
    position           bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
    order_id           text NOT NULL,
    contract_id        text NOT NULL,
    constraint_id      text NOT NULL,
    period_start       timestamptz NOT NULL,
    side               text NOT NULL,
    volume_mw          numeric NOT NULL,
    all_in_price       numeric NOT NULL,
    availability_price numeric NOT NULL,
    activity           text,
    step_mw            numeric,
    status             text NOT NULL,
    matched_w          bigint NOT NULL,
    code               text,
    explanation        text NOT NULL,
    resource_id        text NOT NULL,
    submitted_at       timestamptz NOT NULL,
    submitted_by       text NOT NULL,
    UNIQUE (contract_id, order_id)
);
CREATE UNIQUE INDEX one_open_order_per_slot ON orders (period_start, contract_id, constraint_id)
    WHERE status = 'open';
CREATE INDEX orders_by_period ON orders (period_start, resource_id);

CREATE TABLE days (
    day       date PRIMARY KEY,
    matching  text,  -- in place of the market's own
    closed_at timestamptz
);

-- Who has been told that a day has opportunities.
CREATE TABLE invitations (
    day         date NOT NULL,
    resource_id text NOT NULL,
    PRIMARY KEY (day, resource_id)
);
