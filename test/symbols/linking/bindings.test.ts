import { basename } from 'node:path';
import { beforeAll, describe, expect, it } from 'vitest';
import { crashOf, linkedCrash } from '../../support/linked-programs.js';
import { build, cannotCrash } from '../../support/live-crash.js';
import { frameNames } from '../../support/run.js';

const BUILDS: [string, string[], string[]][] = [
  ['gcc', ['-O2'], []],
  ['clang', ['-O1', '-fuse-ld=lld'], ['-fno-pie', '-no-pie']],
];

describe.skipIf(cannotCrash('gcc', 'clang', 'ld.lld')).each(BUILDS)('names across modules: %s %s %s', (...how) => {
  let crash: ReturnType<typeof linkedCrash>;
  beforeAll(() => void (crash = linkedCrash(...how)), 60_000);
  /** In the innermost frame of a module. */
  const printIn = (module: string, expression: string) => {
    const { session, print } = crash;
    const frame = [...session.thread!.stack].find((each) => each.module?.name.endsWith(module));
    session.select(session.thread, frame!.level);
    return print(expression);
  };

  it.each([
    ['linked', 'interposed', '10'],
    ['linked', 'copied', '20'],
    ['linked', 'strong_name', '21'],
    ['linked', 'weak_alias', '21'],
    ['linked', 'versioned_data', '108'],
    ['linked', 'not_exported', '11'],
    ['linked', 'per_thread', '213'],
    ['linked', "'first.c'::interposed", '10'],
    ['linked', "'bound.c'::interposed", '200'],
    ['linked', "'other.c'::copied", '-1'],
    ['libfirst.so', 'interposed', '10'],
    ['libfirst.so', 'copied', '20'],
    ['libfirst.so', 'strong_name', '21'],
    ['libfirst.so', 'guarded', '105'],
    ['libfirst.so', 'not_exported', '110'],
    ['libfirst.so', 'only_first', '103'],
    ['libfirst.so', 'per_thread', '213'],
    ['libbound.so', 'interposed', '200'],
    ['libbound.so', 'in_both', '201'],
    ['libbound.so', 'guarded', '202'],
    ['libone.so', 'state', '300'],
    ['libone.so', 'plugin_thread', '312'],
    ['libtwo.so', 'state', '400'],
    ['libtwo.so', 'interposed', '10'],
    ['libtwo.so', 'plugin_thread', '412'],
    ['libtwo.so', 'per_thread', '213'],
    ['libdeep.so', 'interposed', '501'],
    ['libdeep.so', 'per_thread', '603'],
  ])('in %s, %s is %s', (module, expression, value) => expect(printIn(module, expression)).toBe(value));

  it('gives the function that a call would reach', () => {
    expect(printIn('linked', 'store')).toMatch(/^\{int \(Step \*, int\)\} 0x\w+ <store(_v2|@@V2)?>$/);
    expect(printIn('linked', 'store == store_v2')).toBe('1');
    expect(printIn('libfirst.so', "hook == 'main.c'::hook")).toBe('1');
    expect(printIn('libfirst.so', "hook == 'first.c'::hook")).toBe('0');
  });

  it('shows no frame or entry value of an old version', () => {
    const backtrace = crash.run('bt');
    expect(frameNames(backtrace)).toContain('store_v2');
    expect(backtrace).not.toMatch(/store_v1|1007/);
  });

  it('says where the definition in use is', () => {
    const address = /0x\w+/.exec(printIn('libfirst.so', '&copied'))![0];
    expect(crash.run('info address copied')).toBe(`Symbol "copied" is static storage at address ${address}.`);
  });

  it("reads glibc's own search lists", () => {
    const { program } = crash.session.requireTarget();
    const scopeOf = (name: string) =>
      program.linkRecord
        ?.scopeOf(program.modules.find((module) => module.name.endsWith(name))!)
        ?.map((module) => basename(module.name));
    expect(scopeOf('linked')?.slice(0, 3)).toEqual(['linked', 'libfirst.so', 'libbound.so']);
    expect(scopeOf('libtwo.so')).not.toContain('libone.so');
    expect(scopeOf('libdeep.so')?.at(0)).toBe('libdeep.so');
  });

  it('follows the order of loading where the dump has none of the tables', () => {
    const { program } = crash.session.requireTarget();
    const { linkRecord } = program;
    program.linkRecord = undefined;
    const values = [
      printIn('libfirst.so', 'interposed'),
      printIn('libfirst.so', 'strong_name'),
      printIn('libbound.so', 'in_both'),
      printIn('libtwo.so', 'state'),
      printIn('libtwo.so', 'per_thread'),
    ];
    program.linkRecord = linkRecord;
    expect(values).toEqual(['10', '21', '201', '400', '213']);
  });
});

describe.skipIf(cannotCrash('g++', 'clang++'))('what C++ defines in every module', () => {
  it.each(['g++', 'clang++'])('is read from the one definition, with %s', (compiler) => {
    const flags = ['-g', '-std=c++17', '-fPIC', '-fvisibility-inlines-hidden'];
    const library = build(`libregistry-${compiler}.so`, compiler, ...flags, '-shared', 'linking/registry-library.cc');
    const { print, run, session } = crashOf('registry', compiler, ...flags, 'linking/registry.cc', library);
    expect(session.frame?.module?.kind).toBe('library');
    expect(run('info locals')).toBe('visits = 12\ndepth = 22');
    run('up');
    expect(['Registry::members', 'Pool<int>::size', 'pool'].map(print)).toEqual(['3', '31', '{static size = 31}']);
  });
});

it.skipIf(cannotCrash('gcc'))('never means a weak function that was overridden', () => {
  const { run, print } = crashOf('weak', 'gcc', '-g', '-O2', 'linking/weak.c', 'linking/strong.c');
  expect(run('bt')).toMatch(/finish \(value=(value@entry=)?7\).*\n.* hook .*strong\.c:3\n.* main /);
  expect(print("hook == 'strong.c'::hook")).toBe('1');
  expect(run('info line hook')).toMatch(/^Line 3 of ".*strong\.c".*$/);
});
