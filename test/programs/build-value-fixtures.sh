#!/bin/bash
# Rebuilds the values, classes, kinds and containers-* fixtures, on x86-64 with GCC, Clang 19, rustc and musl.
# The kernel's core_pattern must be "core". LLVM is the folder that holds llvm-14, llvm-19 and llvm-22 with their libc++.
set -euo pipefail
here=$(dirname "$(realpath "$0")")
llvm=${LLVM:-/usr/lib}
work=/opt/value-fixtures
rm -rf $work; mkdir -p $work; cd $work
cp "$here"/{values.c,classes.cc,containers.cc,kinds.rs,errno.c} .

crash() {
  local name=$1; shift
  "$@" -o "$name"
  (ulimit -c unlimited -s 256; env -i "./$name" || true) 2>/dev/null
  mv core "$name.core"
}

# These keep their debug information and symbols, but no library's code.
crash_without_code() {
  crash "$@"
  objcopy --only-keep-debug --remove-section='.debug_line' --remove-section='.debug_loc*' "$1"
}

libcxx() {
  crash_without_code "containers-libcxx$1" clang++-19 -std=c++20 -g -O1 -w -mllvm -dwarf-linkage-names=Abstract -nostdinc++ \
    -isystem "$llvm/llvm-$1/include/c++/v1" containers.cc -nostdlib++ -L"$llvm/llvm-19/lib" -lc++ -lc++abi \
    -Wl,--build-id,-rpath,$work/lib "${@:2}"
}

ln -s "$llvm/llvm-19/lib" lib
crash values gcc -g -O0 -w -static -nostdlib -fno-stack-protector -Wl,--build-id,-e,main -mstackrealign values.c
crash classes g++ -g -O0 -w classes.cc
crash kinds rustc -g -C panic=abort -C debug-assertions=off -C link-arg=-lc kinds.rs
crash_without_code errno musl-gcc -g -static errno.c
crash_without_code containers-libstdcxx g++ -std=c++20 -g -O1 -w containers.cc
libcxx 14
# Version 22's headers call a hash function that version 19's library lacks. Any function will do.
gcc -c -o hash.o -x c - <<< 'unsigned long _ZNSt3__113__hash_memoryEPKvm(void) { return 1; }'
libcxx 22 hash.o

for file in values values.core classes classes.core kinds kinds.core errno errno.core containers-*; do
  gzip -9nc "$file" > "$here/../binaries/$file.gz"
done
