-- Older releases can run on this.

CREATE TABLE factors (
    issued_at timestamptz PRIMARY KEY,
    factors   jsonb NOT NULL,
    -- By this, a process knows whether it already has the issue in memory.
    stamp     uuid NOT NULL DEFAULT gen_random_uuid()
);
