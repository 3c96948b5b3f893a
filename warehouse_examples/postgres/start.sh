#!/bin/sh
# Starts a throw-away PostgreSQL server on loopback, and prints its URL.
#   start.sh [PORT]         start it, or print the URL of the one that is running (default port: 54329)
#   start.sh stop [PORT]    stop it, and delete its data
set -eu

action=start
if [ "${1:-}" = stop ]; then action=stop; shift; fi
port=${1:-54329}
folder=${TMPDIR:-/tmp}/wfsql-postgres-$(id -u)-$port

# Debian and Ubuntu keep the server's programs off the PATH.
initdb=$(command -v initdb || ls /usr/lib/postgresql/*/bin/initdb 2>/dev/null | sort -V | tail -n 1)
if [ -z "$initdb" ]; then
    echo "PostgreSQL is not installed. Install it with: apt-get install postgresql, or brew install postgresql" >&2
    exit 1
fi

# PostgreSQL refuses to run as root.
server() {
    program=$(dirname "$initdb")/$1
    shift
    if [ "$(id -u)" = 0 ]; then (cd / && runuser -u postgres -- "$program" "$@"); else "$program" "$@"; fi
}
is_running() { server pg_ctl status -D "$folder/data" >/dev/null 2>&1; }

if [ $action = stop ]; then
    if is_running; then server pg_ctl stop -D "$folder/data" -m immediate >/dev/null; fi
    rm -rf "$folder"
    exit
fi

if ! is_running; then
    rm -rf "$folder"
    mkdir -m 700 "$folder"
    od -An -N16 -tx1 /dev/urandom | tr -d ' \n' >"$folder/password"
    if [ "$(id -u)" = 0 ]; then chown -R postgres "$folder"; fi
    server initdb -D "$folder/data" -U wfsql -A scram-sha-256 --pwfile="$folder/password" -E UTF8 --no-locale --no-sync >/dev/null
    server pg_ctl start -w -D "$folder/data" -l "$folder/log" \
        -o "-p $port -c listen_addresses=127.0.0.1 -c unix_socket_directories= -c fsync=off" >/dev/null ||
        { cat "$folder/log" >&2; exit 1; }
fi
echo "postgresql://wfsql:$(cat "$folder/password")@127.0.0.1:$port/postgres"
