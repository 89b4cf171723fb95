#!/usr/bin/env bash
# Builds release archives, and their checksums, into a folder.
# Usage: scripts/release.sh [FOLDER [OS/ARCH...]]
set -euo pipefail
out=$(mkdir -p "${1:-dist}" && cd "${1:-dist}" && pwd)
targets=("${@:2}")
((${#targets[@]})) || targets=(linux/amd64 linux/arm64 darwin/amd64 darwin/arm64)
cd "$(dirname "$0")/.."

work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT

# notices prints the licence of everything that the binary holds, since most ask to go with it.
notices() {
  local module folder file
  {
    echo "Go $(go env GOROOT)"
    go list -deps -f '{{with .Module}}{{if not .Main}}{{.Path}} {{.Dir}}{{end}}{{end}}' . | LC_ALL=C sort -u
    echo "htmx static/vendor/htmx"
    echo "CodeMirror static/vendor/codemirror"
    echo "Babel internal/platform/sandbox/typescript/babel"
  } | while read -r module folder; do
    find "$folder/" -maxdepth 1 -type f \( -iname 'licen[cs]e*' -o -iname 'copying*' -o -iname 'notice*' \) | LC_ALL=C sort | while read -r file; do
      printf '==== %s: %s\n\n%s\n\n' "$module" "$(basename "$file")" "$(cat "$file")"
    done
  done
}

archives=()
for target in "${targets[@]}"; do
  export CGO_ENABLED=0 GOOS=${target%/*} GOARCH=${target#*/}
  go build -trimpath -buildvcs=true -ldflags='-s -w' -o "$work/ambit" .
  # Go takes the version from the repository's tag or commit, and "ambit version" prints the same.
  version=$(go version -m "$work/ambit" | awk '$1 == "mod" { print $3 }' | tr -d '()')
  name=ambit_${version}_${GOOS}_$GOARCH
  mkdir "$work/$name"
  mv "$work/ambit" "$work/$name/"
  cp -R LICENSE README.md CHANGELOG.md SECURITY.md CONTRIBUTING.md docs "$work/$name/"
  notices >"$work/$name/THIRD-PARTY-NOTICES"
  COPYFILE_DISABLE=1 tar -C "$work" -czf "$out/$name.tar.gz" "$name"
  archives+=("$name.tar.gz")
done

cd "$out"
shasum -a 256 "${archives[@]}" | tee SHA256SUMS
