#!/bin/sh
# Makes sure that the tests can get a RabbitMQ, a PostgreSQL with TLS and a browser.
# `make test` runs this.
set -eu

has() { command -v "$1" >/dev/null 2>&1; }

# Installs a Debian package, if that needs no password.
install() {
    has apt-get || return 1
    if [ "$(id -u)" -eq 0 ]; then as_root=""
    elif has sudo && sudo -n true 2>/dev/null; then as_root="sudo -n"
    else return 1
    fi
    echo "Installing $1, which the tests need"
    $as_root apt-get update -qq &&
        $as_root env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq "$1" >/dev/null
}

has_docker() { has docker && docker info >/dev/null 2>&1; }

if [ "${GRIDSWAP_TEST_CONTAINERS:-}" = 1 ] && ! has_docker; then
    echo "GRIDSWAP_TEST_CONTAINERS=1 needs a running Docker. Start it, or unset the variable." >&2
    exit 1
fi

has_rabbitmq() {
    [ -n "${GRIDSWAP_AMQP_URL:-}" ] || has rabbitmq-server || [ -x /usr/sbin/rabbitmq-server ] ||
        has_docker
}

if ! has_rabbitmq && ! install rabbitmq-server; then
    if has brew; then line="brew install rabbitmq"; else line="sudo apt-get install rabbitmq-server"; fi
    echo "The tests need RabbitMQ. Run: $line" >&2
    exit 1
fi

# The PostgreSQL that comes with Gridswap has no TLS, which the deployment's tests need.
has_postgres() { has initdb || ls /usr/lib/postgresql/*/bin/initdb >/dev/null 2>&1; }

if ! has_postgres && ! install postgresql; then
    if has brew; then line="brew install postgresql"; else line="sudo apt-get install postgresql"; fi
    echo "The tests need PostgreSQL's programs. Run: $line" >&2
    exit 1
fi

if ! has chromium && ! install chromium; then
    if has brew; then line="brew install chromium"; else line="sudo apt-get install chromium"; fi
    echo "The tests need Chromium. Run: $line" >&2
    exit 1
fi
