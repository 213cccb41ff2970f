-- Older releases can run on this.

-- A withdrawal moves the end back to the present. If the span had not begun, that leaves it empty.
CREATE TABLE unavailability (
    unavailability_id bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
    resource_id       text NOT NULL REFERENCES resources,
    start             timestamptz NOT NULL,
    "end"             timestamptz NOT NULL CHECK ("end" >= start),
    declared_at       timestamptz NOT NULL,
    withdrawn_at      timestamptz
);
CREATE INDEX unavailability_by_resource ON unavailability (resource_id, "end");
