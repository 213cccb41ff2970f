-- Those of a period's sellers that would raise their net export. A run ends where that changes.
ALTER TABLE traded_lists ADD COLUMN raising_contract_ids text[] NOT NULL DEFAULT '{}';
