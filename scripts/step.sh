#!/usr/bin/env bash
# Runs one step of `make test`, and says when it starts and ends.
# Steps run side by side, so each line of output begins with the name of its step.
#
# Usage: step.sh NAME COMMAND…
set -uo pipefail
name=$1
shift

echo "test: $name started"
"$@" 2>&1 | while IFS= read -r line || [ -n "$line" ]; do
  printf '%s | %s\n' "$name" "$line"
done
status=${PIPESTATUS[0]}

if [ "$status" = 0 ]; then
  echo "test: $name passed in $SECONDS s"
else
  echo "test: $name FAILED after $SECONDS s"
fi
exit "$status"
