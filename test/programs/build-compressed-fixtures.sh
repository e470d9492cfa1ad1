#!/bin/sh
# Compresses one small core with the real tools, each file in two frames or streams.
set -e
cd "$(dirname "$0")/../binaries"
cp machine-x86_64.gz compressed.gz
cp machine-x86_64.core.gz compressed.core.gz
halves() {
  gzip -dc compressed.core.gz | head -c 5000 | "$@"
  gzip -dc compressed.core.gz | tail -c +5001 | "$@"
}
halves zstd -19 > compressed.core.zst
halves xz > compressed.core.xz
halves lz4 -BD -B4 --no-frame-crc > compressed-linked.core.lz4
halves lz4 -BX > compressed-checked.core.lz4
halves lz4 -l > compressed-legacy.core.lz4
