-- `lists_version` changes with any list or look-ahead, so a replica can keep what it has read.
-- `walked` names the lists and the period of the last walk that covered every asset.
ALTER TABLE mode
    ADD COLUMN lists_version uuid NOT NULL DEFAULT gen_random_uuid(),
    ADD COLUMN walked text;

ALTER TABLE instructions ADD COLUMN traceparent text;
