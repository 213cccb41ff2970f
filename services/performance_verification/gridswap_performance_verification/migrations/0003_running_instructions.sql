-- The latest that an instruction above 0 can last, and null for a stop. It tells which of a batch's
-- sites were instructed, without a look at each site's history.
ALTER TABLE instructions ADD COLUMN runs_until timestamptz;
UPDATE instructions SET runs_until = (instruction ->> 'max_stop_time')::timestamptz
WHERE jsonb_path_exists(instruction, '$.shares[*] ? (@.volume_w > 0)');
CREATE INDEX instructions_running ON instructions (runs_until) WHERE runs_until IS NOT NULL;
