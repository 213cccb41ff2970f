-- Older releases can run on this.

CREATE TABLE seller_failures (
    failure_id   text PRIMARY KEY,
    version      bigint NOT NULL,
    resource_id  text NOT NULL,
    cause        text NOT NULL,
    failed_at    timestamptz NOT NULL,
    until        timestamptz NOT NULL,
    instructed_w bigint NOT NULL,
    gives_w      bigint NOT NULL,
    lifted       boolean NOT NULL
);
CREATE INDEX seller_failures_by_end ON seller_failures (until);
