#!/bin/sh
# Makes iperl.1 with the iperl on the path. With --check, only says whether it is stale.
set -eu
cd "$(dirname "$0")"
scratch=$(mktemp -d)
trap 'rm -r "$scratch"' EXIT
iperl --list-options > "$scratch/options.json"
iperl --data "$scratch/options.json" iperl.pod.in -o iperl.1 \
    --to man --man-title IPERL --man-date 2026-12-20 "$@"
