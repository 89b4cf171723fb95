#!/usr/bin/env bash
# Copies the browser libraries pinned in package.json, with their licences, into
# static/vendor. The copies are committed, so building Ambit needs only Go.
# Run `npm ci` first.
set -euo pipefail
cd "$(dirname "$0")/.."

# vendor FOLDER PACKAGE FILE...
vendor() {
  local target="static/vendor/$1" package="node_modules/$2" file
  shift 2
  if [[ ! -d $package ]]; then
    echo "$package is missing: run npm ci" >&2
    exit 1
  fi
  rm -rf "$target"
  mkdir -p "$target"
  for file in "$@"; do
    install -m 644 "$package/$file" "$target/"
  done
}

vendor htmx htmx.org dist/htmx.min.js LICENSE
