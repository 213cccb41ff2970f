-- A message is here for a moment, and compressing it takes longer than writing it.
ALTER TABLE outbox ALTER COLUMN body SET STORAGE EXTERNAL;

-- Events that the broker has confirmed. After a restore, those that never arrived are sent again.
CREATE TABLE sent_events (LIKE outbox INCLUDING STORAGE);
CREATE INDEX sent_events_by_time ON sent_events (occurred_at);
