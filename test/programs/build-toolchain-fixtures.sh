#!/usr/bin/env bash
# Rebuilds the fixtures of less common compilers and options. Needs Clang 19, gfortran, GNAT, and cores named "core".
set -euo pipefail
programs=$(realpath "$(dirname "$0")")
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
cd "$work"
ulimit -c unlimited
flags=(-g "-fdebug-prefix-map=$work=/src")

keep() { for file; do gzip -9nc "$file" >"$programs/../binaries/$file.gz"; done; }

# crash NAME COMPILER SOURCE FLAG...
crash() {
  cp "$programs/$3" .
  "$2" "${flags[@]}" "${@:3}" -o "$1"
  env -i "./$1" || mv core* "$1.core"
  keep "$1" "$1.core"
}

for way in Expressions Form; do crash "blocks-${way,}" clang-19 blocks.c -mllvm -minimize-addr-in-v5=$way; done
clang-19 "${flags[@]}" -c -Wa,--crel,--allow-experimental-crel blocks.c -o blocks-crel.o
keep blocks-crel.o

crash layouts gcc layouts.c
crash instances-gcc g++ instances.cc
crash instances-clang clang++-19 instances.cc
crash grid gfortran grid.f90 -fno-backtrace

cp "$programs/ranges.adb" .
gnatmake -q -gnatws ranges.adb -cargs "${flags[@]}" -bargs -shared
env -i ./ranges || mv core* ranges.core
keep ranges ranges.core
