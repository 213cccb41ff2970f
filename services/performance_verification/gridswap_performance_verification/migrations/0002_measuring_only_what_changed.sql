-- Which sellers a deadline has yet to look at. Null stands for all of them.
CREATE TABLE backlog (
    kind         text NOT NULL,
    about        timestamptz NOT NULL,
    resource_ids text[],
    PRIMARY KEY (kind, about)
);
INSERT INTO backlog SELECT kind, about, NULL FROM deadlines;

-- Settlement keeps each delivery. Here it is enough to know whether one has changed.
ALTER TABLE deliveries ADD COLUMN digest bytea, ADD COLUMN awaiting_data boolean;
UPDATE deliveries SET digest = '', awaiting_data = delivery ->> 'status' = 'awaiting_data';
ALTER TABLE deliveries DROP COLUMN delivery,
    ALTER COLUMN digest SET NOT NULL, ALTER COLUMN awaiting_data SET NOT NULL;

-- A day's array is read once for each of its periods, and would be decompressed each time.
ALTER TABLE readings ALTER COLUMN watts SET STORAGE EXTERNAL;
-- By their ends, because when a period is measured few readings end after it.
DROP INDEX readings_by_resource;
CREATE INDEX readings_by_resource ON readings (resource_id, end_at, start_at);

CREATE INDEX engagements_by_contract ON engagements (contract_id, time);
