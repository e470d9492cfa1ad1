#!/bin/bash
# Boots a kernel in QEMU with no network, waits for its panic, and writes OUT/vmcore and OUT/console.txt.
# Usage: dump.sh x86_64|aarch64 VMLINUZ OUT 'KERNEL ARGUMENTS' [BUSYBOX MODULE…]
# With a static BUSYBOX, ./init runs; give it scenario=deadlock, chain, lockup, oom, crowd, probe or sysrq. Without, there is no root.
# The modules are trouble.ko (make -C HEADERS M=$PWD obj-m=trouble.o) and the kernel's qemu_fw_cfg.ko.
# CPU, MEMORY (in MB) and QEMU_OPTIONS change the machine.
set -e
here=$(dirname "$(realpath "$0")") arch=$1 kernel=$2 out=$3 arguments=$4
shift 4
mkdir -p "$out"
rm -rf "$out/root" "$out/vmcore" "$out/console.txt"
if [ "$arch" = aarch64 ]; then machine=(-M virt -cpu "${CPU:-cortex-a57}") console=ttyAMA0; else machine=(-cpu "${CPU:-qemu64}") console=ttyS0; fi
if [ $# -gt 0 ]; then
  mkdir -p "$out/root/bin"
  cp "$1" "$out/root/bin/busybox"
  shift
  [ $# = 0 ] || cp "$@" "$out/root"
  install "$here/init" "$out/root"
  "$arch-linux-gnu-gcc" -g -O1 -w -o "$out/root/bin/clerk" "$here/clerk.c" -pthread
  for library in libc.so.6 "$(readelf -l "$out/root/bin/clerk" | sed -n 's/.*interpreter: \(.*\)]/\1/p')"; do
    [[ $library = /* ]] && place=$library || place=/lib/$library
    install -D "$("$arch-linux-gnu-gcc" -print-file-name="${library##*/}")" "$out/root$place"
  done
  (cd "$out/root" && find . | cpio -o -H newc --quiet) > "$out/initrd"
  machine+=(-initrd "$out/initrd")
fi
{
  for _ in $(seq 600); do grep -qsE 'end Kernel panic|Rebooting in' "$out/console.txt" && break; sleep 1; done
  printf 'stop\ndump-guest-memory %s\nquit\n' "$out/vmcore"
} | "qemu-system-$arch" "${machine[@]}" -accel tcg,thread=single -m "${MEMORY:-256}" -smp 2 -nic none -display none -monitor stdio \
  -serial "file:$out/console.txt" -device vmcoreinfo $QEMU_OPTIONS -kernel "$kernel" -append "console=$console panic=0 no_timer_check $arguments" > /dev/null
