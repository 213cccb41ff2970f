CREATE INDEX notifications_by_time ON notifications (time);

-- Who has read a notification is forgotten with it.
ALTER TABLE notification_reads
    DROP CONSTRAINT notification_reads_notification_id_fkey,
    ADD FOREIGN KEY (notification_id) REFERENCES notifications ON DELETE CASCADE;
CREATE INDEX notification_reads_by_notification ON notification_reads (notification_id);
