-- Older releases can run on this.

-- A part of a service that writes only its own tables locks a row here instead of the clock's.
CREATE TABLE writer_locks (name text PRIMARY KEY);
