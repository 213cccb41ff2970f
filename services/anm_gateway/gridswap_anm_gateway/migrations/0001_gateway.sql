-- Every message applied from the ANM or sent to it, byte for byte.
CREATE TABLE anm_messages (
    position   bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
    topic      text NOT NULL,
    message_id text NOT NULL,
    handled_at timestamptz NOT NULL,
    body       bytea NOT NULL
);

-- The merit order lists and look-ahead runs that we hold.
CREATE TABLE issues (
    topic     text NOT NULL,
    issued_at timestamptz NOT NULL,
    digest    bytea NOT NULL,
    PRIMARY KEY (topic, issued_at)
);

-- The last traded list and trades report sent for each period.
CREATE TABLE last_sent (
    topic        text NOT NULL,
    period_start timestamptz NOT NULL,
    revision     bigint NOT NULL,  -- the highest seen, whether or not it changed anything
    digest       bytea NOT NULL,
    position     bigint NOT NULL REFERENCES anm_messages,
    PRIMARY KEY (topic, period_start)
);
