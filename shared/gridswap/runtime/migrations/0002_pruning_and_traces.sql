CREATE INDEX inbox_by_time ON inbox (received_at);
CREATE INDEX parked_messages_waiting ON parked_messages (topic, message_id) WHERE replayed_at IS NULL;

ALTER TABLE outbox ADD COLUMN traceparent text;
ALTER TABLE deadlines ADD COLUMN traceparent text;
-- A deadline may be set for a time that has passed, and is late only from when it was set.
ALTER TABLE deadlines ADD COLUMN set_at timestamptz;
