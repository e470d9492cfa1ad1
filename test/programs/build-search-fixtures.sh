#!/bin/bash
# Rebuilds the cart fixture, on x86-64 with GCC. docs/search.md shows its addresses, and must then be brought up to date.
# symbols-v1.db.gz is never rebuilt: it stands for the databases that users made with schema version 1.
set -euo pipefail
here=$(dirname "$(realpath "$0")")
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
cd "$work"
cp "$here/cart.cc" .
g++ -g -O2 -fno-exceptions -fno-stack-protector -ffile-prefix-map="$work"=/src -nostdlib -static \
  -Wl,--build-id=0xc0ffee01,-z,noseparate-code,-e,main -o cart cart.cc
gzip -9nc cart > "$here/../binaries/cart.gz"
