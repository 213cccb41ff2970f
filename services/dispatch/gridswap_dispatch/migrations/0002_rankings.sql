-- Under price-ranking a period has rankings, and its list has no rows.
ALTER TABLE traded_lists
    ADD COLUMN rankings jsonb NOT NULL DEFAULT '[]',
    ADD COLUMN ranking_revision bigint;
