#!/bin/sh
# Runs a command with Gazebo on the PATH: the installed one, or else conda-forge's in .gazebo.
set -eu
root=$(cd "$(dirname "$0")/.." && pwd)
prefix="${GAZEBO_PREFIX:-$root/.gazebo}"
find='from gesture_ros.hands.simulation.installation import find_gazebo; find_gazebo()'

if PYTHONPATH="$root${PYTHONPATH:+:$PYTHONPATH}" python3 -c "$find" 2>/dev/null; then
  exec "$@"
fi

if [ ! -e "$prefix/launcher/gz" ]; then
  installer=$(command -v micromamba || command -v mamba || command -v conda) || {
    echo "Found no Gazebo with Python bindings, nor micromamba, mamba or conda to install one." >&2
    echo "Install one of those, or try: gesture-ros run --hand mujoco:object=can" >&2
    exit 2
  }
  echo "Found no Gazebo with Python bindings. conda-forge's takes 3.2 GB, in $prefix."
  if [ -t 0 ]; then
    printf "Install it? [Y/n] "
    read -r answer
    case "$answer" in "" | [Yy]*) ;; *) exit 1 ;; esac
  fi
  "$installer" create --yes --prefix "$prefix" --override-channels --channel conda-forge \
    gz-sim=10 gz-transport-python gz-msgs-python python=3.11
  # With gz alone on the PATH, its Python and its other programs hide none of yours.
  mkdir -p "$prefix/launcher"
  ln -s ../bin/gz "$prefix/launcher/gz"
fi
PATH="$prefix/launcher:$PATH" exec "$@"
