ALTER TABLE look_aheads ADD COLUMN pruned boolean NOT NULL DEFAULT false;
CREATE INDEX look_aheads_to_prune ON look_aheads (issued_at) WHERE NOT pruned;

-- Without it, a period that no run lists is looked for in every run.
CREATE INDEX forecasts_by_period ON forecasts (constraint_id, period_start, issued_at);
