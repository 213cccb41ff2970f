-- Older releases can run on this.

-- The whole MW of each unit's asset when the gate closed.
ALTER TABLE reserve_auctions ADD COLUMN capacity_mw text NOT NULL DEFAULT '{}';
