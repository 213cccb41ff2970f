-- By this, a process knows whether it already has the list in memory.
ALTER TABLE merit_orders ADD stamp uuid NOT NULL DEFAULT gen_random_uuid();
