-- The facts that have been told, so that a repeat or a later version of one is not told again.
CREATE TABLE announcements (
    fact text PRIMARY KEY,
    time timestamptz NOT NULL
);
CREATE INDEX announcements_by_time ON announcements (time);
