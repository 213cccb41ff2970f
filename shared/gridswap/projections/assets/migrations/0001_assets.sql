CREATE TABLE assets (
    resource_id       text PRIMARY KEY,
    organisation_id   text NOT NULL,
    version           bigint NOT NULL,
    asset             jsonb NOT NULL
);
CREATE INDEX assets_by_organisation ON assets (organisation_id);
