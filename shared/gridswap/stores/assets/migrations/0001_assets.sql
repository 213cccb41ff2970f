CREATE TABLE assets (
    resource_id       text PRIMARY KEY,
    name              text NOT NULL,
    organisation_id   text NOT NULL,
    organisation_name text NOT NULL,
    version           bigint NOT NULL
);
CREATE INDEX assets_by_organisation ON assets (organisation_id);
