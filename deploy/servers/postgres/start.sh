#!/bin/sh
set -eu

[ -s "$PGDATA/PG_VERSION" ] ||
    initdb --username=postgres --auth=reject --encoding=UTF8 --no-locale --data-checksums

# PostgreSQL refuses a key that another user owns or can read, as a mounted one is.
install -m 600 /etc/gridswap/secrets/server.key /tmp/server.key
exec postgres -c config_file=/etc/gridswap/postgres/postgresql.conf
