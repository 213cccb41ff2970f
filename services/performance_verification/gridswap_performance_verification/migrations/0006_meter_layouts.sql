-- Older releases can run on this.
-- What an organisation has said about meter files with a given header.
CREATE TABLE meter_layouts (
    organisation_id text NOT NULL,
    layout_id       text NOT NULL,
    titles          jsonb NOT NULL,
    file_name       text NOT NULL,
    saved_at        timestamptz NOT NULL,
    layout          jsonb NOT NULL,
    only_for        text,
    position        bigint GENERATED ALWAYS AS IDENTITY,
    PRIMARY KEY (organisation_id, layout_id)
);
