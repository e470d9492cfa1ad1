import { execFileSync } from 'node:child_process';
import { closeSync, openSync, writeSync } from 'node:fs';
import { join } from 'node:path';
import { deflateSync } from 'node:zlib';
import { describe, expect, it } from 'vitest';
import { crc32Of, portableCrc32 } from '../../src/codecs/crc32.js';
import { decompress } from '../../src/codecs/decompress.js';
import { BufferSource, FileSource, openShared, stringAt } from '../../src/io/source.js';
import { scratch, scratchFile } from '../support/run.js';

describe('FileSource', () => {
  const bytes = Buffer.from(Array.from({ length: 40_000 }, (_, i) => i % 251));

  it('reads within and across its cached pages, also through a shared slice', () => {
    const file = FileSource.open(scratchFile('pages', bytes));
    for (const [offset, length] of [
      [0, 10],
      [16_380, 10],
      [39_990, 10],
      [5, 39_000],
    ]) {
      expect(file.read(offset, length).equals(bytes.subarray(offset, offset + length))).toBe(true);
    }
    expect(openShared(file.slice(100, 50).share()).readAll()).toEqual(bytes.subarray(100, 150));
    file.close();
  });

  it('never makes up bytes past the end', () => {
    const file = FileSource.open(scratchFile('short', 'abc'));
    expect(() => file.read(2, 2)).toThrow(/short: truncated or damaged/);
    expect(file.readUpTo(2, 9).toString()).toBe('c');
    file.close();
  });

  it('reads past 4 GiB', () => {
    const path = join(scratch, 'sparse');
    const descriptor = openSync(path, 'w');
    writeSync(descriptor, 'far', 5 * 2 ** 32);
    closeSync(descriptor);
    const file = FileSource.open(path);
    expect(file.read(5 * 2 ** 32, 3).toString()).toBe('far');
    file.close();
  });

  it('refuses a FIFO, a device and a folder without waiting on them', () => {
    execFileSync('mkfifo', [join(scratch, 'fifo')]);
    expect(() => FileSource.open(join(scratch, 'fifo'))).toThrow(/fifo: not a regular file/);
    expect(() => FileSource.open('/dev/null')).toThrow(/not a regular file/);
    expect(() => FileSource.open(scratch)).toThrow(/Is a directory/);
  });
});

it('reads a string longer than its first guess, and refuses one with no end', () => {
  const long = 'x'.repeat(5000);
  expect(stringAt(new BufferSource(Buffer.from(`a\0${long}\0`), 'table'), 2)).toBe(long);
  expect(() => stringAt(new BufferSource(Buffer.from(long), 'table'), 2)).toThrow('table: no string at offset 0x2');
});

it('computes the standard CRC-32 with and without zlib', () => {
  const sample = Buffer.from('123456789');
  expect([crc32Of(new BufferSource(sample, '')), portableCrc32(sample, 0)]).toEqual([0xcbf43926, 0xcbf43926]);
});

describe('decompress', () => {
  const packed = deflateSync(Buffer.alloc(1000, 7));
  /** A zstd frame of one raw block. */
  const zstdFrame = (text: string) =>
    Buffer.from([0x28, 0xb5, 0x2f, 0xfd, 0x20, text.length, (text.length << 3) | 1, 0, 0, ...Buffer.from(text)]);

  it.each([999, 1001, 2 ** 30])('refuses data whose stated size %i is false', (exactly) => {
    expect(() => decompress('zlib', packed, { exactly }, 'file')).toThrow(/^file: damaged zlib data/);
  });

  it('joins the frames of a zstd stream', () => {
    expect(
      decompress('zstd', Buffer.concat([zstdFrame('one '), zstdFrame('two')]), { exactly: 7 }, 'file').toString(),
    ).toBe('one two');
  });

  it.each(['zstd', 'xz'] as const)('ends on damaged %s data, and works again afterwards', (codec) => {
    expect(() => decompress(codec, Buffer.alloc(64, 0xa5), { atMost: 100 }, 'file')).toThrow(
      `file: damaged ${codec} data`,
    );
    expect(decompress('zstd', zstdFrame('ok'), { exactly: 2 }, 'file').toString()).toBe('ok');
  });
});
