#!/usr/bin/env bash
# Starts PostgreSQL and Redis on loopback, in a temporary folder, and runs the tests that need them.
set -euo pipefail
here="$(cd "$(dirname "$0")" && pwd)"
cd "$here/../../../.."

node "$here/../install.js"
node "$here/../install.js" servers

data="$(mktemp -d)"
as_postgres=()
redis_pid=
stop() {
  [[ -z "$redis_pid" ]] || kill "$redis_pid" 2>/dev/null || true
  [[ ! -f "$data/pg/postmaster.pid" ]] || pg pg_ctl stop -D "$data/pg" --mode=immediate --silent || true
  rm -rf "$data" "$here/.cache"
}
trap stop EXIT
pg() { (cd "$data" && ${as_postgres[@]+"${as_postgres[@]}"} "$(command -v "$1")" "${@:2}"); }

# Debian keeps PostgreSQL's programs off the PATH.
has_servers() {
  for folder in /usr/lib/postgresql/*/bin; do [[ ! -x "$folder/initdb" ]] || PATH="$folder:$PATH"; done
  command -v initdb >/dev/null && command -v pg_ctl >/dev/null && command -v redis-server >/dev/null
}

if ! has_servers; then
  if command -v apt-get >/dev/null && { [[ $EUID -eq 0 ]] || sudo -n true 2>/dev/null; }; then
    as_root=(env DEBIAN_FRONTEND=noninteractive)
    [[ $EUID -eq 0 ]] || as_root=(sudo "${as_root[@]}")
    "${as_root[@]}" apt-get update -qq
    "${as_root[@]}" apt-get install -qq --yes --no-install-recommends postgresql redis-server
  elif command -v micromamba >/dev/null; then
    micromamba create --quiet --yes --root-prefix "$data/mamba" --prefix "$data/programs" --channel conda-forge postgresql redis-server
    PATH="$data/programs/bin:$PATH"
  fi
  if ! has_servers; then
    echo "PostgreSQL (initdb, pg_ctl) and redis-server are needed. Install them, or micromamba, or allow sudo apt-get." >&2
    exit 1
  fi
fi

mkdir "$data/pg"
# PostgreSQL refuses to run as root.
if [[ $EUID -eq 0 ]]; then
  chmod 755 "$data"
  chown nobody "$data/pg"
  as_postgres=(setpriv --reuid=nobody --regid="$(id -g nobody)" --clear-groups)
fi

free_port() { node -e 'const s = net.createServer().listen(0, "127.0.0.1", () => { process.stdout.write(`${s.address().port}`); s.close(); })'; }
pg_port="$(free_port)"
pg initdb -D "$data/pg" --username=tests --auth=trust --locale=C --encoding=UTF8 --no-sync >/dev/null
pg pg_ctl start -D "$data/pg" --wait --silent --log="$data/pg/log" \
  --options="-p $pg_port -c listen_addresses=127.0.0.1 -c unix_socket_directories= -c max_connections=200 -c fsync=off"

redis_port="$(free_port)"
redis-server --bind 127.0.0.1 --port "$redis_port" --dir "$data" --save "" >"$data/redis.log" &
redis_pid=$!

# The client needs no engine. These settings keep Prisma from downloading one, and from asking for updates.
CHECKPOINT_DISABLE=1 PRISMA_SCHEMA_ENGINE_BINARY="$(type -P true)" \
  "$here/node_modules/.bin/prisma" generate --schema "$here/schema.prisma" --no-hints

TEST_POSTGRES_PORT="$pg_port" TEST_REDIS_PORT="$redis_port" npx vitest run --config "$here/vitest.config.js" "$@"
