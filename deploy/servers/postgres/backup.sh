#!/bin/sh
# Writes every database, as it is at one instant, to standard output. The services keep running.
set -eu

exec pg_basebackup --pgdata=- --format=tar --gzip --wal-method=fetch --checkpoint=fast
