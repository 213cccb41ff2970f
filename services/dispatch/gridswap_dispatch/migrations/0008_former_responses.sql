-- Older releases can run on this.

-- The response time that an asset had, each time that it registered a longer one.
CREATE TABLE former_responses (
    resource_id text NOT NULL,
    until       timestamptz NOT NULL,
    minutes     integer NOT NULL,
    PRIMARY KEY (resource_id, until, minutes)
);
