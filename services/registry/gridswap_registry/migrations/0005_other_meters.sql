-- Older releases can run on this.
CREATE INDEX assets_by_other_meter ON assets
    USING gin (jsonb_path_query_array(details, '$.other_meters[*].mpan'));
CREATE INDEX resources_by_other_meter ON resources
    USING gin (jsonb_path_query_array(published, '$.other_meters[*].mpan'));
