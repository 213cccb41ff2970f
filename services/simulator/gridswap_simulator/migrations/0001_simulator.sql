-- One trial to a delivery day.
CREATE TABLE trials (
    day            date PRIMARY KEY,
    name           text NOT NULL,
    without_orders text[] NOT NULL,
    orders_due     boolean NOT NULL DEFAULT false  -- the counterparties have yet to place them
);

-- The invented organisations, as the registry knows them.
CREATE TABLE counterparties (
    name            text PRIMARY KEY,
    organisation_id text NOT NULL,
    qualified       boolean NOT NULL DEFAULT false
);

-- The master list that was issued last.
CREATE TABLE merit_order (
    only_row boolean PRIMARY KEY DEFAULT true CHECK (only_row),
    issue    jsonb NOT NULL
);

-- What the invented sellers were told, which their meters then follow.
CREATE TABLE instructions (
    resource_id text NOT NULL,
    sequence    bigint NOT NULL,
    time        timestamptz NOT NULL,
    instruction jsonb NOT NULL,
    PRIMARY KEY (resource_id, sequence)
);
CREATE INDEX instructions_by_time ON instructions (time);
