#!/usr/bin/env bash
# Prints how many steps of `make test` this machine can run at once, and says why on standard error.
set -euo pipefail

# A step runs compilers or a browser. scripts/peak-memory.sh measures what they take.
MEGABYTES_PER_STEP=2500

# Prints the folders of this process's control group and of those above it, since a limit on any of them applies.
# The argument names the controller for version 1 of control groups. Version 2 has one tree for all controllers.
control_groups() {
  local controller=$1
  local controllers path
  [ -r /proc/self/cgroup ] || return 0
  while IFS=: read -r _ controllers path; do
    [[ -z $controllers || ,$controllers, == *,$controller,* ]] || continue
    while [[ $path == /?* ]]; do
      echo "/sys/fs/cgroup/$controllers$path"
      path=${path%/*}
    done
    echo "/sys/fs/cgroup/$controllers"
  done </proc/self/cgroup
}

# Prints the number of cores, and then each quota of processor time as a number of cores.
core_limits() {
  local group
  nproc 2>/dev/null || getconf _NPROCESSORS_ONLN
  for group in $(control_groups cpu); do
    # Both versions give a quota and then its period. Without a limit, the quota is `max` or -1.
    { cat "$group"/cpu.max "$group"/cpu.cfs_{quota,period}_us 2>/dev/null || true; } | xargs |
      awk '$1 ~ /^[0-9]+$/ { print int(($1 + $2 - 1) / $2) }'
  done
}

# Prints the megabytes that are available on the machine, and then those that each control group has left.
memory_limits() {
  local group limit
  if [ -r /proc/meminfo ]; then
    awk '/^MemAvailable:/ { print int($2 / 1024) }' /proc/meminfo
  else
    # macOS hands out inactive and speculative pages as readily as free ones.
    vm_stat | awk -v size="$(getconf PAGESIZE)" '
      /^Pages (free|inactive|speculative):/ { pages += $3 }
      END { print int(pages * size / 2^20) }'
  fi
  for group in $(control_groups memory); do
    limit=$(cat "$group"/memory.{max,limit_in_bytes} 2>/dev/null || true)
    [[ $limit =~ ^[0-9]+$ ]] || continue
    # Cached files do not count as used, since the kernel drops them when memory runs short.
    awk -v limit="$limit" '
      $1 == "anon" || $1 == "total_rss" { used = $2 }
      END { printf "%.0f\n", (limit - used) / 2^20 }' "$group/memory.stat"
  done
}

smallest() {
  sort -n | sed -n 1p
}

cores=$(core_limits | smallest)
megabytes=$(memory_limits | smallest)

# One step more than there are cores keeps them busy while another step waits for a browser.
jobs=$(printf '%s\n' $((cores + 1)) $((megabytes / MEGABYTES_PER_STEP)) | smallest)
if [ "$jobs" -lt 1 ]; then
  jobs=1
fi

echo "test: $cores cores and $megabytes MB of available memory allow JOBS=$jobs" >&2
echo "$jobs"
