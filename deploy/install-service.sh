#!/bin/sh
# Installs one service, with only the libraries that it imports, into a virtual environment.
# `make install SERVICE=NAME VENV=DIR` and the Dockerfile run this with NAME and DIR.
set -eu

service=${1:-} venv=${2:-} python=${PYTHON:-python3}
checkout=$(cd "$(dirname "$0")/.." && pwd)

refuse() {
    echo "$1" >&2
    exit 2
}

choices="" known=""
for project in "$checkout"/services/*/pyproject.toml; do
    name=$(basename "$(dirname "$project")")
    choices="${choices:+$choices, }$name"
    [ "$name" != "$service" ] || known=yes
done
[ -n "$service" ] || refuse "Set SERVICE to one of $choices."
[ -n "$known" ] || refuse "There is no service '$service'. Set SERVICE to one of $choices."
[ -n "$venv" ] || refuse "Set VENV to the folder to install into, such as VENV=/opt/$service."
case $venv in "~"/*) venv=$HOME/${venv#??} ;; esac  # Some shells leave the ~ in VENV=~/x.
# Both would own the same files, so removing either would break the other.
[ ! -e "$venv/bin/gridswap" ] || refuse "$venv holds the whole of Gridswap. Choose another VENV."
"$python" -c 'import sys; sys.exit(sys.version_info < (3, 11))' ||
    refuse "Gridswap needs Python 3.11 or later: try PYTHON=python3.12."

[ -x "$venv/bin/pip" ] || "$python" -m venv "$venv"
"$venv/bin/python" -m pip install --quiet --constraint "$checkout/constraints.txt" \
    "$checkout/services/$service"
echo "Installed. Run it with: $venv/bin/python -m gridswap_$service"
