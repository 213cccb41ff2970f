-- One row, renewed with each change. By it, a process knows whether it has the assets in memory.
CREATE TABLE assets_stamp (
    only_row boolean PRIMARY KEY DEFAULT true CHECK (only_row),
    stamp    uuid NOT NULL DEFAULT gen_random_uuid()
);
INSERT INTO assets_stamp DEFAULT VALUES;
