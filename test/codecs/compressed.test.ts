import fc from 'fast-check';
import { closeSync, existsSync, fstatSync, mkdirSync, openSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { afterEach, describe, expect, it, vi } from 'vitest';
import { decodeFile } from '../../src/codecs/decode-file.js';
import { compressionOf, type FileCodec } from '../../src/codecs/formats.js';
import { SparseWriter } from '../../src/io/sparse-writer.js';
import { BufferSource } from '../../src/io/source.js';
import { Xxh32 } from '../../src/codecs/xxhash.js';
import { fixture, fixtureBytes, openCrash, openFiles, ROOT, scratch, scratchFile } from '../support/run.js';

const PROGRAM = 'compressed';
const core = fixtureBytes(`${PROGRAM}.core`);
const stored = (name: string) => readFileSync(join(ROOT, 'test', 'binaries', name));

/** Each holds the core in two frames, streams or members. */
const FILES: Record<string, Buffer> = {
  zstd: stored('compressed.core.zst'),
  xz: stored('compressed.core.xz'),
  'lz4 with linked blocks': stored('compressed-linked.core.lz4'),
  'lz4 with checksums': stored('compressed-checked.core.lz4'),
  'lz4 in the legacy format': stored('compressed-legacy.core.lz4'),
  gzip: Buffer.concat([gzipSync(core.subarray(0, 5000)), gzipSync(core.subarray(5000))]),
};
const SKIPPABLE_FRAME = Buffer.from('502a4d1803000000616263', 'hex');

/** A zstd frame of that many MiB of zeros, in blocks that each repeat one byte 128 Ki times. */
function zstdZeros(mebibytes: number) {
  const blocks = Buffer.alloc(mebibytes * 8 * 4, Buffer.from('02001000', 'hex'));
  blocks[blocks.length - 4] |= 1;
  return Buffer.concat([Buffer.from('28b52ffd0038', 'hex'), blocks]);
}

async function decode(
  bytes: Buffer,
  path = scratchFile('decoded', ''),
  codec = compressionOf(new BufferSource(bytes, '')),
) {
  const input = { descriptor: openSync(scratchFile('input', bytes), 'r'), size: bytes.length, name: 'input' };
  const output = { descriptor: openSync(path, 'w'), folder: '/room' };
  try {
    const result = await decodeFile({ codec: codec as FileCodec, input, output }, () => undefined);
    return { ...result, bytes: readFileSync(path) };
  } finally {
    closeSync(input.descriptor);
    closeSync(output.descriptor);
  }
}

const open = (bytes: Buffer) => openFiles({ executable: fixture(PROGRAM), core: scratchFile('no extension', bytes) });

afterEach(() => vi.unstubAllEnvs());

describe.each(Object.entries(FILES))('%s', (name, bytes) => {
  it('gives the same answers as the plain core', () => {
    const { run, errors, warnings } = open(bytes);
    const plain = openCrash(PROGRAM);
    expect(run('bt', 'x/64gx $sp')).toBe(plain.run('bt', 'x/64gx $sp'));
    expect([errors, warnings]).toEqual([[], plain.warnings]);
  });

  it('decodes to the same bytes', async () => {
    const result = await decode(bytes);
    expect([result.problem, result.bytes.equals(core)]).toEqual([undefined, true]);
  });

  it('keeps a true beginning wherever the second half is cut off', async () => {
    for (let size = bytes.length - 1; size > bytes.length / 2; size -= 211) {
      const result = await decode(bytes.subarray(0, size));
      expect(result.problem?.isTruncated).toBe(true);
      expect(result.size).toBeGreaterThanOrEqual(5000);
      expect(result.bytes.equals(core.subarray(0, result.size))).toBe(true);
    }
  });

  it('survives damage, and reports all that changes checksummed bytes', async () => {
    const hasChecksum = !/linked|legacy/.test(name);
    const damage = fc.asyncProperty(
      fc.integer({ min: 8, max: bytes.length - 1 }),
      fc.integer({ min: 1, max: 255 }),
      async (at, bits) => {
        const damaged = Buffer.from(bytes);
        damaged[at] ^= bits;
        const result = await decode(damaged);
        expect(result.bytes.length).toBe(result.size);
        if (hasChecksum && !result.problem) expect(result.bytes.equals(core.subarray(0, result.size))).toBe(true);
      },
    );
    await fc.assert(damage, { seed: 7, numRuns: 25 });
  });
});

describe('streams', () => {
  it.each(['zstd', 'lz4 with checksums'])('passes over skippable frames in %s', async (name) => {
    const result = await decode(Buffer.concat([SKIPPABLE_FRAME, FILES[name], SKIPPABLE_FRAME]));
    expect([result.problem, result.bytes.equals(core)]).toEqual([undefined, true]);
  });

  it('passes over the padding between xz streams', async () => {
    const result = await decode(Buffer.concat([FILES.xz, Buffer.alloc(8), FILES.xz, Buffer.alloc(4)]));
    expect([result.problem, result.bytes.equals(Buffer.concat([core, core]))]).toEqual([undefined, true]);
  });

  it('computes XXH32 in pieces of any size', () => {
    expect(new Xxh32().digest()).toBe(0x02cc5d05);
    const inPieces = new Xxh32();
    for (let at = 0; at < 1000; at += 25) inPieces.update(core.subarray(at, at + 25));
    expect(inPieces.digest()).toBe(new Xxh32().update(core.subarray(0, 1000)).digest());
  });
});

describe('opening', () => {
  it('says how much of a truncated or damaged file it uses', () => {
    expect(open(FILES.gzip.subarray(0, -500)).warnings[0]).toMatch(
      /the gzip data is truncated; using the first \d+ bytes\.$/,
    );
    const damaged = Buffer.from(FILES['lz4 with checksums']);
    damaged[damaged.length - 1] ^= 1;
    expect(open(damaged).warnings[0]).toContain(
      `a frame fails its checksum; using the first ${core.length} bytes, some of which may be wrong`,
    );
    expect(open(FILES.xz.subarray(0, 20)).errors[0]).toContain('the xz data is truncated; nothing could be decoded');
  });

  it('opens a compressed program', () => {
    const { run } = openFiles({ executable: join(ROOT, 'test', 'binaries', `${PROGRAM}.gz`) });
    expect(run('p rate')).toBe('$1 = 1.25');
  });

  it('refuses a bomb, and a file that holds something else', () => {
    expect(open(Buffer.concat([FILES.zstd, zstdZeros(2 ** 17)])).errors[0]).toContain(
      'more than its headers account for',
    );
    expect(open(zstdZeros(2 ** 17)).errors[0]).toContain('this zstd file holds neither a core dump nor a program');
    expect(open(gzipSync('a line of text')).errors[0]).toContain('this gzip file holds neither');
  });

  it('has no name in the temporary folder, and decompresses once', () => {
    const folder = join(scratch, 'temporary');
    mkdirSync(folder);
    vi.stubEnv('TMPDIR', folder);
    const { run } = open(FILES.zstd);
    expect(readdirSync(folder)).toEqual([]);
    vi.stubEnv('TMPDIR', join(folder, 'absent'));
    expect(run(`file ${fixture(PROGRAM)}`, 'bt')).toContain('in main ()');
    expect(open(FILES.zstd).errors[0]).toMatch(/absent: No such file or directory\. Set TMPDIR/);
  });

  it.skipIf(!existsSync('/dev/full')).each(['zstd', 'gzip'])('reports a full disk for %s', async (name) => {
    await expect(decode(FILES[name], '/dev/full')).rejects.toThrow(
      'input: cannot decompress it into /room: No space left on device.',
    );
  });

  it('writes no pages of zeros', () => {
    const path = scratchFile('sparse', '');
    const descriptor = openSync(path, 'w');
    const writer = new SparseWriter(descriptor);
    const middle = Buffer.alloc(2 ** 22).fill(7, 5000, 5001);
    const pieces = [Buffer.from('start'), middle, Buffer.alloc(2 ** 22)];
    for (const piece of pieces) writer.append(piece);
    writer.flush();
    expect(fstatSync(descriptor).blocks * 512).toBeLessThan(2 ** 20);
    closeSync(descriptor);
    expect(readFileSync(path).equals(Buffer.concat(pieces))).toBe(true);
  });
});

it.each(['junk', '\0\0\0\0'])('keeps all of a gzip stream that %j follows', async (junk) => {
  const { bytes, problem } = await decode(Buffer.concat([FILES.gzip, Buffer.from(junk)]));
  expect([bytes.equals(core), problem]).toEqual([true, undefined]);
});
