-- Older releases can run on this.

-- They refuse a profile that has linked windows, so `profile` goes on without those.
ALTER TABLE reserve_days ADD COLUMN whole_profile text;

ALTER TABLE reserve_order_lines ADD COLUMN product_id text, ADD COLUMN explanation text;
