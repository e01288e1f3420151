#!/bin/sh
# Runs a command with Gazebo on the PATH: the installed one, or else conda-forge's in .gazebo.
set -eu
prefix="${GAZEBO_PREFIX:-$(cd "$(dirname "$0")/.." && pwd)/.gazebo}"

if ! command -v gz >/dev/null && [ ! -e "$prefix/.ready" ]; then
  installer=$(command -v micromamba || command -v mamba || command -v conda) || {
    echo "Gazebo is not installed, and neither is micromamba, mamba or conda to install it." >&2
    echo "Install one of those, or try: gesture-ros run --hand mujoco:object=can" >&2
    exit 2
  }
  echo "Gazebo is not installed. conda-forge's takes 3.2 GB, in $prefix."
  if [ -t 0 ]; then
    printf "Install it? [Y/n] "
    read -r answer
    case "$answer" in "" | [Yy]*) ;; *) exit 1 ;; esac
  fi
  "$installer" create --yes --prefix "$prefix" --override-channels --channel conda-forge \
    gz-sim=10 gz-transport-python gz-msgs-python python=3.11
  touch "$prefix/.ready"
fi

# At the end of the PATH, so that its Python and its other programs hide none of yours.
PATH="$PATH:$prefix/bin" exec "$@"
