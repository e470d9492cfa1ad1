#!/bin/bash
# Rebuilds the ledger-* and stacks* fixtures and the demo, on x86-64 with GCC, Clang, binutils, dwz and GDB.
# The kernel's core_pattern must be "core". Addresses change with every run; the tests do not depend on them.
set -euo pipefail
here=$(dirname "$(realpath "$0")")
work=/opt/fixtures
rm -rf $work; mkdir -p $work; cd $work
cp "$here"/{ledger,audit,stacks}.c "$here/../../examples/demo/shop.c" .

# crash CORE PROGRAM [ARGUMENT]
crash() {
  (ulimit -c unlimited -s 256; env -i "./$2" "${@:3}" || true) 2>/dev/null
  mv core "$1"
}

ledger() {
  local name=ledger-$1; shift
  "$@" -w -o "$name" ledger.c -L. -laudit -Wl,-rpath,$work,--build-id
  crash "$name.core" "$name"
}

gcc -g -O1 -fPIC -shared -Wl,--build-id -o libaudit.so audit.c
ledger O0 gcc -g -O0
ledger O2 gcc -g -O2
ledger clang clang -g -O2 -Dnoipa=noinline
ledger dwarf2 gcc -gdwarf-2 -O2 -fno-asynchronous-unwind-tables
ledger dwarf64 gcc -g -gdwarf64 -O2
ledger lto gcc -g -O2 -flto
ledger split4 gcc -gdwarf-4 -gsplit-dwarf -O2
ledger split5 gcc -gdwarf-5 -gsplit-dwarf -O2
dwp -e ledger-split4 -o ledger-split4.dwp
llvm-dwp -o ledger-split5.dwp ledger-split5-ledger.dwo
gcc -g -O2 -c ledger.c -o ledger.o

# The same program with its debug information stored in other ways. All of these go with ledger-O2.core.
objcopy --compress-debug-sections=zlib ledger-O2 ledger-zlib
objcopy --compress-debug-sections=zlib-gnu ledger-O2 ledger-zdebug
objcopy --compress-debug-sections=zstd ledger-O2 ledger-zstd
objcopy --only-keep-debug ledger-O2 ledger-link.debug
objcopy --strip-all --add-gnu-debuglink=ledger-link.debug ledger-O2 ledger-link
objcopy --strip-debug ledger-link.debug symbols; xz symbols
objcopy --strip-all --add-section .gnu_debugdata=symbols.xz ledger-O2 ledger-mini
cp ledger-O2 ledger-dwz; cp ledger-O0 other; dwz -m ledger-dwz.alt -M ledger-dwz.alt ledger-dwz other
cp ledger-O2 ledger-sup; cp ledger-O0 other; dwz -5 -m ledger-sup.sup -M ledger-sup.sup ledger-sup other

bare=(gcc -g -nostdlib -static -fno-stack-protector -Wl,--build-id,-z,noseparate-code)
"${bare[@]}" -O2 -o stacks stacks.c
for kind in null-call overflow signal trampled; do crash stacks-$kind.core stacks $kind; done
env -i gdb -batch -nx -ex 'set startup-with-shell off' -ex 'run null-call' -ex 'gcore stacks-gcore.core' ./stacks
"${bare[@]}" -O0 -o shop shop.c
crash shop.core shop

for file in libaudit.so ledger-* ledger.o stacks stacks-*; do gzip -9nc "$file" > "$here/../binaries/$file.gz"; done
install -m 644 shop shop.core "$here/../../examples/demo"
