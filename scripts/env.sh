# shellcheck shell=bash
# Puts the tools that scripts/setup.sh installed ahead on PATH. Source it.
export SLC_TOOLS="${SLC_TOOLS:-${XDG_CACHE_HOME:-$HOME/.cache}/slc}"
export PATH="$SLC_TOOLS/rust:$SLC_TOOLS/bin:$PATH:$HOME/.cargo/bin"
