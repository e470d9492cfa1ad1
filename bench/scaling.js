import { execFileSync, spawnSync } from 'node:child_process';
import { linkSync, mkdtempSync, readFileSync, renameSync, truncateSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { batch, textAddresses } from './inputs.js';

const count = (output, pattern) => output.match(pattern)?.length ?? 0;

/** The program and its core. The kernel's core_pattern must be "core". */
function crash(scratch, threads, depth) {
  const [program, core] = ['load', `load-${threads}-${depth}.core`].map((name) => join(scratch, name));
  execFileSync('cc', ['-g', '-O2', '-pthread', '-o', program, join(import.meta.dirname, 'load.c')]);
  spawnSync('sh', ['-c', `ulimit -c unlimited; ulimit -s 65536; ./load ${threads} ${depth}`], { cwd: scratch });
  renameSync(join(scratch, 'core'), core);
  return [program, core];
}

/** A copy of a 64-bit little-endian core with one more segment, which is a hole of `size` bytes in the file. */
function withSparseSegment(core, size) {
  const [PHOFF, PHNUM, ENTRY_SIZE] = [32, 56, 56];
  const bytes = readFileSync(core);
  const table = bytes
    .subarray(Number(bytes.readBigUInt64LE(PHOFF)))
    .subarray(0, bytes.readUInt16LE(PHNUM) * ENTRY_SIZE);
  const dataStart = bytes.length + table.length + ENTRY_SIZE;
  const readWriteLoad = (6n << 32n) | 1n;
  const entry = Buffer.from(
    BigUint64Array.of(readWriteLoad, BigInt(dataStart), 1n << 44n, 0n, BigInt(size), BigInt(size), 1n).buffer,
  );
  const copy = Buffer.concat([bytes, table, entry]);
  copy.writeBigUInt64LE(BigInt(bytes.length), PHOFF);
  copy.writeUInt16LE(bytes.readUInt16LE(PHNUM) + 1, PHNUM);
  writeFileSync(`${core}.sparse`, copy);
  truncateSync(`${core}.sparse`, dataStart + size);
  return `${core}.sparse`;
}

/** Each row is our own run at two sizes, cold. */
export function scalingRows(given, scratch) {
  const row = (title, sizes, variant) => ({
    title,
    prepare: () => sizes.map((size) => ({ label: size.toLocaleString('en'), ...variant(size) })),
  });
  const own = ['-iex', 'set debug-file-directory none'];
  return [
    given.vmlinux &&
      row('Addresses through `search --stdin`', [100_000, 1_000_000], (queries) => {
        const input = textAddresses(given.vmlinux, queries, scratch);
        const last = readFileSync(input, 'latin1').trimEnd().split('\n').at(-1);
        return {
          args: ['search', given.vmlinux, '--stdin'],
          input,
          isRight: (output) => output.includes(`{"query":"${last}","results":[{`),
        };
      }),
    row('Threads in `thread apply all bt`', [500, 5000], (threads) => ({
      args: [...own, ...batch('thread apply all bt'), ...crash(scratch, threads, 1)],
      isRight: (output) => count(output, / in wait_for_ever /g) === threads,
    })),
    row('Frames in `bt -3`', [100_000, 1_000_000], (depth) => ({
      args: [...own, ...batch('bt -3'), ...crash(scratch, 0, depth)],
      isRight: (output) => new RegExp(`^#${depth + 1} .* main `, 'm').test(output),
    })),
    row('Gigabytes of sparse core, `bt`', [0, 100], (gigabytes) => {
      const [program, core] = crash(scratch, 0, 1);
      return {
        args: [...own, ...batch('bt'), program, gigabytes ? withSparseSegment(core, gigabytes * 2 ** 30) : core],
        isRight: (output) => / main /.test(output),
      };
    }),
    row('`--jobs` on a folder of 2,000 cores', [1, 2], (jobs) => {
      const [program, core] = crash(scratch, 4, 20);
      const folder = mkdtempSync(join(scratch, 'cores-'));
      for (let index = 0; index < 2000; index++) linkSync(core, join(folder, `core.${index}`));
      return {
        args: ['report', '--jobs', String(jobs), program, folder],
        isRight: (output) => output.startsWith('2000 dumps with 1 signature'),
      };
    }),
  ].filter(Boolean);
}

export function scanRows(given) {
  if (!given['cxx-debug']) return [];
  const args = [...batch(`p sizeof(${given['cxx-type'] ?? 'RGWRados'})`), given['cxx-debug']];
  return [
    { title: '`--jobs` on the scan of the C++ debug file', args, isRight: (output) => /^\$1 = \d+$/m.test(output) },
  ];
}
