#!/bin/bash
# Rebuilds the causes* and uncaught* fixtures, on x86-64 with GCC and glibc. The kernel's core_pattern must be "core".
set -euo pipefail
here=$(dirname "$(realpath "$0")")
work=/opt/report-fixtures
rm -rf $work; mkdir -p $work; cd $work
cp "$here"/{causes.c,uncaught.cc} .

# crash CORE PROGRAM [ARGUMENT]
crash() {
  (ulimit -c unlimited -s 64; env -i "./$2" "${@:3}" || true) 2>/dev/null
  mv core "$1"
}

bare=(gcc -g -w -nostdlib -static -fno-builtin -fno-stack-protector -Wl,--build-id,-z,noseparate-code causes.c)
"${bare[@]}" -O0 -o causes-O0
"${bare[@]}" -O2 -DMOVED -o causes-O2
for kind in threads read write assert-a assert-b ping free canary throw override panic wild read-only divide trap \
  misaligned killed handled raised-again timer; do
  crash causes-O0-$kind.core causes-O0 $kind
done
for kind in read assert-a pong; do crash causes-O2-$kind.core causes-O2 $kind; done

g++ -g -Wl,--build-id -o uncaught uncaught.cc
crash uncaught.core uncaught
crash uncaught-assert.core uncaught argument

for file in causes-* uncaught uncaught*.core; do gzip -9nc "$file" > "$here/../binaries/$file.gz"; done
rm -rf $work
