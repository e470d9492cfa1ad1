#!/bin/bash
# Rebuilds the hangs* and heaps* fixtures, on x86-64 with GCC and glibc. The kernel's core_pattern must be "core".
set -euo pipefail
here=$(dirname "$(realpath "$0")")
work=/opt/heap-fixtures
rm -rf $work; mkdir -p $work; cd $work
cp "$here"/{hangs.c,heaps.c} .

# crash PROGRAM KIND...
crash() {
  gcc -g -O2 -w -pthread -Wl,--build-id -o "$1" "$1.c"
  for kind in "${@:2}"; do
    (ulimit -c unlimited -s 64; env -i "./$1" "$kind" || true) > /dev/null 2>&1
    mv core "$1-$kind.core"
  done
}

crash hangs rwlock idle
crash heaps busy leak

for file in hangs heaps ./*.core; do gzip -9nc "$file" > "$here/../binaries/$file.gz"; done
rm -rf $work
