#!/usr/bin/env bash
# Runs the demo and one of its functions with a binary as a newcomer would have it: far
# from the source, with no network, and not as root. Setting that up takes root, on Linux.
# Usage: scripts/check-binary.sh BINARY
set -euo pipefail

if [[ ${1-} != --inside ]]; then
  home=$(mktemp -d)
  trap 'rm -rf "$home"' EXIT
  install -m 755 "${1:?name a binary}" "$home/ambit"
  install -m 755 "$0" "$home/check"
  chown nobody "$home"
  cd "$home"
  # A new network namespace has only loopback.
  unshare --net sh -c 'ip link set lo up && exec "$@"' sh \
    setpriv --reuid=nobody --regid="$(id -g nobody)" --clear-groups env -i PATH=/usr/bin:/bin HOME="$home" ./check --inside
  exit
fi

site=http://127.0.0.1:8080
./ambit version
./ambit demo >demo.log 2>&1 &
server=$!
trap 'kill "$server" 2>/dev/null; wait; cat demo.log' EXIT
curl --silent --show-error --fail --retry 20 --retry-connrefused --retry-delay 1 --max-time 180 "$site/healthz"

# expect USER COUNT
expect() {
  local answer
  answer=$(curl --silent --show-error --header "Authorization: Bearer $(./ambit token "$1")" --json '{"parameters": {}}' \
    "$site/api/v2/ontologies/health/queries/countPatients/execute")
  echo "countPatients as $1: $answer"
  [[ $answer == "{\"value\":$2}" ]]
}
expect owner 600
expect analyst-east 360

trap - EXIT
kill "$server"
wait "$server"
./ambit verify
