import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { describeCrash } from '../../../src/analysis/report/report.js';
import { Repr } from '../../../src/process/python/repr.js';
import { lazy } from '../../../src/util/lazy.js';
import { checked } from '../../analysis/report/reports.js';
import { build, cannotCrash, coreOf } from '../../support/live-crash.js';
import { pythonImage, runtimeIn } from '../../support/python-builder.js';
import { openFiles, PROGRAMS, scratchFile } from '../../support/run.js';

const PYTHON = '/usr/bin/python3';

describe.skipIf(cannotCrash('gcc', PYTHON))("the system's CPython", () => {
  const stub = lazy(() => build('stub', 'gcc', '-rdynamic', 'python-stub.c'));

  function crash(kind: string) {
    stub();
    const log = scratchFile(`${kind}.log`, '');
    const script = `exec "$0" -X utf8 -B -S "$1" ${kind} > "$2"`;
    const core = coreOf('sh', '-c', script, PYTHON, join(PROGRAMS, 'objects.py'), log);
    return { log: readFileSync(log, 'utf8'), ...openFiles({ executable: PYTHON, core }, { sysroot: '' }) };
  }
  const values = lazy(() => crash('values'));

  it('has the frames that faulthandler prints', () => {
    const { log, run } = values();
    const text = run('py-bt');
    const expected = log.match(/File .*/g)?.map((line) => line.replace(' in ', ', in '));
    expect(text.match(/File .*/g)?.slice(1)).toEqual(expected);
    expect(text).toMatch(/^Traceback \(most recent call first\):\n {2}Holding the GIL\n[^]*in steps\n {4}yield list/);
  });

  it('shows objects as repr does, and moves between frames', () => {
    const { log, run } = values();
    expect(run('py-up 5')).toMatch(/^#5 File ".*objects.py", line \d+, in values\n {4}unbound = next/);
    const lines = run('py-locals').split('\n');
    const expected = log.match(/(?<=^local ).*/gm) ?? [];
    expect(expected).toHaveLength(14);
    expect(lines).toEqual(expect.arrayContaining([...expected, "subclass = Name('sub')"]));
    expect(lines.join()).not.toContain('unbound =');
    expect(run('set print elements 3', 'py-locals')).toContain('numbers = [0, -1, 1073741824, ...]');
    expect(run('py-down', 'py-up 99', 'py-up')).toMatch(
      /in steps\n[^]*in <module>\n.*\nUnable to find an older python frame$/,
    );
    expect(run('frame 0', 'py-locals')).toContain('size = 9');
  });

  it('puts the Python frames in a report, and in its signature', () => {
    const { session, run } = crash('deep');
    const { signature, location, stack } = checked(describeCrash(session));
    expect(signature.text).toMatch(/ \| __init__.py:string_at < objects.py:die < objects.py:descend$/);
    expect(location?.function).toBe('string_at');
    expect(stack?.frames.flatMap(({ interpreted = [] }) => interpreted)[2]).toMatchObject({
      function: 'descend',
      count: 501,
    });
    expect(run('report')).toMatch(/Python: descend at .*objects.py:\d+, 501 times/);
  });

  it('finds a deadlock through the GIL', () => {
    const { run } = crash('hang');
    expect(run('info locks')).toMatch(
      /in a cycle of 2:\n.* in hang at [^]* in hold at .*\n +waits for mutex GIL, held by/,
    );
    expect(run('thread 2', 'py-bt')).toContain('Waiting for the GIL');
  });

  it.each([
    [['030a0df0'], 'This is CPython 3.10.13, which is not read.'],
    [['031000f0', '0'], 'This is CPython 3.16.0, which is not read.'],
    [['030e00b1', '0'], 'This is an alpha or beta of CPython 3.14.0'],
    [['030d05f0', '1'], 'This is the free-threaded build of CPython 3.13.5'],
    [['030d05f0', '0'], 'The table of offsets in this CPython 3.13.5 is damaged'],
  ])('refuses %j by name', (args, message) => {
    const { run } = openFiles({ executable: stub(), core: coreOf(stub(), ...args) });
    expect(run('py-bt')).toContain(message);
    expect(run('report -full')).toContain(message);
  });
});

describe('a CPython that publishes its offsets', () => {
  function read(damage: (image: ReturnType<typeof pythonImage>) => void = () => undefined) {
    const image = pythonImage();
    damage(image);
    const { reader, objects } = runtimeIn(image.bytes)!;
    const { frames, stopReason } = reader.stackOf(image.thread);
    const values = reader.variablesOf(frames[0]).map(({ object }) => new Repr(objects, 200).of(object));
    return { places: frames.map(({ code, line }) => `${code.name} ${code.file}:${line}`), stopReason, values };
  }

  it('is read by them', () => {
    expect(read()).toEqual({
      places: ['inner job.py:12', 'outer job.py:10'],
      values: ['[1, [...]]', "{'key': (2,)}", '{3}', '1.5', 'range(0, 9, 3)'],
    });
  });

  it('costs only the value or the frames that are damaged', () => {
    const { places, stopReason, values } = read(({ bytes, top, objects, offsetOf }) => {
      bytes.writeBigUInt64LE(BigInt(top), offsetOf(top) + 8);
      bytes.writeBigInt64LE(-1n, offsetOf(objects.list) + 16);
      bytes.writeBigUInt64LE(0n, offsetOf(objects.table) + 8);
    });
    expect([places, stopReason]).toEqual([['inner job.py:12'], 'the chain of Python frames does not end']);
    expect(values.slice(0, 3).join()).toMatch(/^<error: .* impossible length>,<error: .* is no Python object>,\{3\}$/);
  });
});
