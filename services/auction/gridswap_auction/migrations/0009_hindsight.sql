-- Older releases can run on this.

CREATE TABLE observations (
    constraint_id text NOT NULL,
    time          timestamptz NOT NULL,
    size_w        bigint NOT NULL,
    version       bigint NOT NULL,
    PRIMARY KEY (constraint_id, time)
);
CREATE INDEX observations_by_time ON observations (time);

-- A day's forecast as it stood at the gate. The look-ahead runs keep only each period's last word.
CREATE TABLE gate_forecasts (
    gate          timestamptz NOT NULL,
    constraint_id text NOT NULL,
    period_starts timestamptz[] NOT NULL,
    sizes_w       bigint[] NOT NULL,
    PRIMARY KEY (gate, constraint_id)
);

-- A period's traded list as agreed, row by row. Only a seller's traded row has an activity.
CREATE TABLE agreed_lists (
    period_start timestamptz PRIMARY KEY,
    gate         timestamptz NOT NULL,
    buyer_ids    text[] NOT NULL,
    contract_ids text[] NOT NULL,
    values_w     bigint[] NOT NULL,
    activities   text[] NOT NULL
);
