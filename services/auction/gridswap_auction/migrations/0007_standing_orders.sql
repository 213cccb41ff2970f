-- Older releases can run on this.

CREATE SEQUENCE standing_order_ids;

-- Every change adds a row, so that a gate that closes late can see what stood at its time.
CREATE TABLE standing_orders (
    version           bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
    standing_order_id bigint NOT NULL,
    resource_id       text NOT NULL,
    changed_at        timestamptz NOT NULL,
    standing_order    jsonb NOT NULL
);
CREATE INDEX standing_orders_by_id ON standing_orders (standing_order_id, version DESC);
CREATE INDEX standing_orders_by_resource ON standing_orders (resource_id);
