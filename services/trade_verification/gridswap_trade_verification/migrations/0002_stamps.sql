-- By this, a process knows whether it already has the trades in memory. Verification renews it.
ALTER TABLE periods ADD stamp uuid NOT NULL DEFAULT gen_random_uuid();
