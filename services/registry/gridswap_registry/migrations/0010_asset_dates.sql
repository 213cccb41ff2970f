-- Older releases can run on this.
-- By the market's clock. It is null for an asset that an older release registered.
ALTER TABLE assets ADD COLUMN registered_at timestamptz;
