#!/bin/sh
# Reads a backup from standard input and checks it. Only then does it set the present data aside.
set -eu

# Status 2 means that nothing answered. A server that is starting or stopping gives 1.
status=0
pg_isready --quiet || status=$?
if [ "$status" -ne 2 ]; then
    echo "Stop PostgreSQL first." >&2
    exit 2
fi

draft="$PGDATA.restoring"
rm -rf "$draft"
mkdir -m 700 "$draft"
tar -xzf - -C "$draft"
pg_verifybackup "$draft"

if [ -e "$PGDATA" ]; then
    aside=$(mktemp -d "$PGDATA.replaced-XXXXXX")
    mv "$PGDATA" "$aside"
    echo "The data that was there is now in $aside."
fi
mv "$draft" "$PGDATA"
echo "Restored. Run 'gridswap maintain recover' before you start any service."
