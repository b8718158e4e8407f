#!/usr/bin/env bash
# Runs a command, and then prints its time and the most memory that it and all its descendants held at once.
# It looks twice a second, so it can miss a shorter peak.
#
# Usage: peak-memory.sh make test
set -uo pipefail

# Prints the kilobytes that a process and its descendants hold now.
# On Linux a shared page counts once in all (PSS). Elsewhere it counts once for each process (RSS), which overstates.
kilobytes_under() {
  ps -A -o pid= -o ppid= -o rss= | awk -v root="$1" '
    function descends(pid) {
      while (pid != root && pid > 1 && pid in parent) pid = parent[pid]
      return pid == root
    }
    { parent[$1] = $2; resident[$1] = $3 }
    END { for (pid in resident) if (descends(pid + 0)) print pid, resident[pid] }' |
    while read -r pid resident; do
      grep -s '^Pss:' "/proc/$pid/smaps_rollup" || echo "Rss: $resident"
    done | awk '{ total += $2 } END { print total + 0 }'
}

# The command stays in the foreground, where Ctrl-C reaches it, so the watching happens in the background.
watch() {
  local peak=0
  local now
  while kill -0 $$ 2>/dev/null && [ ! -e "$scratch/ended" ]; do
    now=$(kilobytes_under $$)
    peak=$((now > peak ? now : peak))
    sleep 0.5
  done
  echo "peak memory: $((peak / 1024)) MB in $SECONDS s" >&2
}

scratch=$(mktemp -d)
trap 'rm -r "$scratch"' EXIT
watch &
"$@"
status=$?
touch "$scratch/ended"
wait
exit "$status"
