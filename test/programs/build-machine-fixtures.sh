#!/bin/bash
# Rebuilds the machine-* fixtures, on x86-64 with Debian's cross compilers, qemu-user and a GDB that knows RISC-V.
# The kernel's core_pattern must be "core". The tests do not depend on addresses.
set -euo pipefail
here=$(dirname "$(realpath "$0")")
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
cd "$work"
cp "$here/machine.c" .

# build NAME TRIPLE [FLAG...]
build() {
  local name=machine-$1 tools=$2-; shift 2
  local cc=("${tools}gcc" -O2 -w -fno-stack-protector "-ffile-prefix-map=$work=." "$@")
  local link=(-nostdlib -Wl,-z,noseparate-code,-z,max-page-size=4096,-z,norelro)
  "${cc[@]}" -g -fno-pie -c -o "$name.o" machine.c
  "${cc[@]}" "${link[@]}" -static -Wl,--no-relax -o "$name" "$name.o"
  "${cc[@]}" "${link[@]}" -DLIBRARY -fPIC -shared -s -o "$name.so" machine.c
  "${tools}objdump" -d "$name.so" | sed -En "s/^0*([0-9a-f]+) <(\w+@plt)>:/$name.so 0x\1 \2/p" >> machine-plt.txt
}

# crash NAME [EMULATOR]
crash() {
  (ulimit -c 4096 -s 128; env -i ${2:+"$(command -v "$2")" -s 131072} "./machine-$1" || true) 2>/dev/null
  if [ -n "${2:-}" ]; then mv qemu_*.core "machine-$1.core"; rm -f core; else mv core "machine-$1.core"; fi
}

build x86_64 x86_64-linux-gnu -fcf-protection -Wl,-z,ibtplt; crash x86_64
build i386 i686-linux-gnu; crash i386
build aarch64 aarch64-linux-gnu -mbranch-protection=standard; crash aarch64 qemu-aarch64
build sve aarch64-linux-gnu -march=armv8.2-a+sve -ffreestanding; crash sve qemu-aarch64
build arm arm-linux-gnueabihf -marm -fomit-frame-pointer -funwind-tables -Wl,--defsym=__aeabi_unwind_cpp_pr{0,1}=0
crash arm qemu-arm
build thumb arm-linux-gnueabihf -mthumb; crash thumb qemu-arm
build ppc64 powerpc64-linux-gnu; crash ppc64 qemu-ppc64
build ppc64le powerpc64le-linux-gnu -mabi=ieeelongdouble; crash ppc64le qemu-ppc64le
build s390x s390x-linux-gnu; crash s390x qemu-s390x
build riscv64 riscv64-linux-gnu -fasynchronous-unwind-tables

# QEMU writes no RISC-V cores, so GDB does.
env -i "$(command -v qemu-riscv64)" -s 131072 -g "$work/stub" ./machine-riscv64 2>/dev/null &
sleep 1
"${GDB:-gdb-multiarch}" -batch -nx machine-riscv64 -ex "target remote $work/stub" -ex continue -ex continue \
  -ex 'gcore machine-riscv64.core' -ex kill > /dev/null
wait

for file in machine-*; do gzip -9nc "$file" > "$here/../binaries/$file.gz"; done
