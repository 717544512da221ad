#!/usr/bin/env bash
# Generates the Go stubs from proto/ and builds the client, with Debian's packages (see docs/clients.md).
# Usage: build.sh OUTPUT
set -euo pipefail
here=$(cd "$(dirname "$0")" && pwd)
proto=$here/../../proto
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
mkdir "$work/src"

# The protos name no Go package, so that each user can choose their own.
options=()
for file in "$proto"/tripwise/v1/*.proto; do
    mapping="Mtripwise/v1/$(basename "$file")=tripwise/v1"
    options+=("--go_opt=$mapping" "--go-grpc_opt=$mapping")
done
protoc -I "$proto" --go_out="$work/src" --go-grpc_out="$work/src" "${options[@]}" "$proto"/tripwise/v1/*.proto
GO111MODULE=off GOPATH="$work:/usr/share/gocode" go build -o "$1" "$here/main.go"
