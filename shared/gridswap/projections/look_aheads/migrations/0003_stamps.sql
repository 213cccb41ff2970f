-- By this, a process knows whether it already has the run in memory.
ALTER TABLE look_aheads ADD stamp uuid NOT NULL DEFAULT gen_random_uuid();
