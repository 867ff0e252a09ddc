#!/usr/bin/env bash
# `make run`: serves ./extgate-data (or EXTGATE_DATA) with the samples published, until Ctrl-C.
set -euo pipefail
cd "$(dirname "$0")/../.."
source native/samples/scratch-daemon.sh

start_daemon_logging_to /dev/stderr "$@"
extgate sql native/samples/c.sql
if [[ -f dist/native/samples/samples.jar ]]; then
  extgate loadjava dist/native/samples/samples.jar
  extgate sql native/samples/java.sql native/samples/repeat-orders.sql
fi
echo "Serving. In another terminal, try: npx extgate call calc_tax 100"
wait "$daemon"
