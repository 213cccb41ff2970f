-- Older releases can run on this.
-- A token carries this count, so that the registry can refuse one from before a reset.
ALTER TABLE users ADD COLUMN password_resets integer NOT NULL DEFAULT 0;
