CREATE TABLE merit_orders (
    issued_at timestamptz PRIMARY KEY,
    contracts jsonb NOT NULL
);
