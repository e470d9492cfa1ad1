#!/bin/bash
# Rebuilds the linked, lib{first,bound}.so and macros-* fixtures, which the fuzzer damages, on x86-64 with GCC and Clang.
# The kernel's core_pattern must be "core".
set -euo pipefail
here=$(dirname "$(realpath "$0")")
work=/opt/name-fixtures
rm -rf $work; mkdir -p $work/empty; cd $work
cp "$here"/linking/* "$here"/macros.[ch] .

library() { gcc -g -O2 -shared -fPIC -Wl,-soname,"lib$1.so" -o "lib$1.so" "${@:2}"; }
library first first.c first-hidden.c -Wl,--version-script=first.map
library bound bound.c -Wl,-Bsymbolic
for plugin in one two deep; do library $plugin plugin.c -DBASE=300; done
gcc -g -O2 -o linked main.c other.c libfirst.so libbound.so -Wl,-rpath,$work
(ulimit -c unlimited -s 256; env -i ./linked || true) 2>/dev/null
mv core linked.core

# Empty headers keep the C library's macros out.
touch empty/{errno,stddef}.h
macros() { "${@:2}" -nostdinc -Iempty -undef -Derrno=GONE -nostdlib -static -Wl,-e,main,-n -o "macros-$1" macros.c; }
macros gcc gcc -g3
macros macinfo gcc -g3 -gdwarf-4 -gstrict-dwarf
macros clang clang -g -fdebug-macro

for file in linked linked.core lib{first,bound}.so macros-*; do gzip -9nc "$file" > "$here/../binaries/$file.gz"; done
