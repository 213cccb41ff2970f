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

-- The MW of each product that a unit's owner asked for, and that the operator granted.
CREATE TABLE reserve_units (
    unit              text PRIMARY KEY,
    requested_mw      jsonb NOT NULL,
    qualified_mw      jsonb NOT NULL DEFAULT '{}',
    awaiting_decision boolean NOT NULL,
    note              text,
    requested_at      timestamptz NOT NULL,
    decided_at        timestamptz
);

-- A day keeps the profile under which it took its first order.
CREATE TABLE reserve_days (
    day     date PRIMARY KEY,
    profile text NOT NULL
);

CREATE TABLE reserve_auctions (
    auction_id   bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
    day          date NOT NULL REFERENCES reserve_days,
    auction      text NOT NULL,
    gate_closure timestamptz NOT NULL,
    state        text NOT NULL DEFAULT 'open',
    closed_at    timestamptz,
    qualified_mw jsonb,  -- of every unit, as it stood when the gate closed
    attempts     integer NOT NULL DEFAULT 0,
    lease        uuid,
    leased_until timestamptz,  -- by the database's own clock, in a simulation too
    failure      text,
    cleared_at   timestamptz,
    welfare_gbp  numeric,
    bound_gbp    numeric,
    gap          double precision,
    timed_out    boolean,
    UNIQUE (day, auction)
);
CREATE INDEX reserve_auctions_to_clear ON reserve_auctions (closed_at) WHERE state = 'clearing';

CREATE TABLE reserve_baskets (
    position        bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
    day             date NOT NULL,
    auction         text NOT NULL,
    organisation_id text NOT NULL,
    unit            text NOT NULL,
    service         text NOT NULL,
    basket_id       text NOT NULL,
    ids             text[] NOT NULL,  -- every id that it uses, each with its kind
    basket          text NOT NULL,
    UNIQUE (day, organisation_id, basket_id)
);
CREATE INDEX reserve_baskets_by_unit ON reserve_baskets (day, unit, position);

CREATE TABLE reserve_buy_orders (
    position  bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
    day       date NOT NULL,
    auction   text NOT NULL,
    order_id  text NOT NULL,
    product   text NOT NULL,
    buy_order text NOT NULL,
    UNIQUE (day, order_id)
);

-- The rest are an auction's results. They are written once, together, and never changed.

CREATE TABLE reserve_markets (
    day        date NOT NULL,
    service    text NOT NULL,
    product    text NOT NULL,
    start      timestamptz NOT NULL,
    "end"      timestamptz NOT NULL,
    cleared_mw bigint NOT NULL,
    price      numeric(12, 2) NOT NULL,
    offered_mw bigint NOT NULL,
    wanted_mw  bigint NOT NULL,
    curves     text NOT NULL,
    PRIMARY KEY (day, product, start)
);

CREATE TABLE reserve_totals (
    day           date NOT NULL,
    product       text NOT NULL,
    mw_hours      numeric NOT NULL,
    value_gbp     numeric(20, 2) NOT NULL,
    mean_price    numeric(12, 2),
    lowest_price  numeric(12, 2),
    highest_price numeric(12, 2),
    PRIMARY KEY (day, product)
);

CREATE TABLE reserve_contracts (
    day             date NOT NULL,
    position        bigint GENERATED ALWAYS AS IDENTITY,
    contract_id     text NOT NULL,
    organisation_id text NOT NULL,
    unit            text NOT NULL,
    service         text NOT NULL,
    product         text NOT NULL,
    start           timestamptz NOT NULL,
    "end"           timestamptz NOT NULL,
    mw              integer NOT NULL,
    price           numeric(12, 2) NOT NULL,
    value_gbp       numeric(20, 2) NOT NULL,
    PRIMARY KEY (day, position)
);

CREATE TABLE reserve_order_lines (
    day             date NOT NULL,
    position        bigint GENERATED ALWAYS AS IDENTITY,
    side            text NOT NULL,
    organisation_id text,
    participant     text,
    unit            text,
    basket_id       text,
    order_id        text NOT NULL,
    type            text,
    service         text NOT NULL,
    product         text NOT NULL,
    start           timestamptz NOT NULL,
    "end"           timestamptz NOT NULL,
    mw              integer NOT NULL,
    price           numeric(12, 2) NOT NULL,
    ratio           numeric NOT NULL,
    status          text NOT NULL,
    executed_mw     integer NOT NULL,
    clearing_price  numeric(12, 2),
    code            smallint,
    reason          text,
    PRIMARY KEY (day, position)
);

CREATE TABLE reserve_result_files (
    day     date NOT NULL,
    auction text NOT NULL,
    name    text NOT NULL,
    gzipped bytea NOT NULL,
    PRIMARY KEY (day, auction, name)
);
