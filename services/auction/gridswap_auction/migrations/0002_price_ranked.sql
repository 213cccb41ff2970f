-- A row for each version of an offer.
CREATE TABLE offers (
    position     bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
    resource_id  text NOT NULL,
    offer_id     text NOT NULL,
    status       text NOT NULL,
    start_at     timestamptz NOT NULL,
    end_at       timestamptz NOT NULL,
    binds        tstzrange NOT NULL,
    result       jsonb NOT NULL,
    submitted_at timestamptz NOT NULL,
    submitted_by text NOT NULL
);
CREATE UNIQUE INDEX one_open_version ON offers (resource_id, offer_id) WHERE status = 'open';
CREATE INDEX offers_by_resource ON offers (resource_id, offer_id);
CREATE INDEX offers_by_end ON offers (end_at, resource_id);

CREATE TABLE sensitivities (
    issued_at timestamptz PRIMARY KEY,
    factors   jsonb NOT NULL
);

-- What the ANM and dispatch were last sent for each period.
CREATE TABLE rankings (
    period_start timestamptz PRIMARY KEY,
    revision     integer NOT NULL,
    final        boolean NOT NULL DEFAULT false,
    rankings     jsonb NOT NULL
);
CREATE INDEX rankings_not_yet_final ON rankings (period_start) WHERE NOT final;
