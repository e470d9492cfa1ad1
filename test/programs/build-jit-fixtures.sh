#!/bin/bash
# Rebuilds the jit fixtures, on x86-64 with GCC. The kernel's core_pattern must be "core".
set -euo pipefail
here=$(dirname "$(realpath "$0")")
work=/opt/jit-fixtures
rm -rf $work; mkdir -p $work; cd $work
cp "$here/jit.c" .

gcc -g -fomit-frame-pointer -fno-asynchronous-unwind-tables -fno-stack-protector -DQUERY -c -o query.o jit.c
gcc -g -nostdlib -static -fno-stack-protector -Wl,--build-id,-z,noseparate-code -o jit jit.c
(ulimit -c unlimited -s 64; env -i ./jit || true) 2>/dev/null
mv core jit.core

for file in jit jit.core; do gzip -9nc $file > "$here/../binaries/$file.gz"; done
rm -rf $work
