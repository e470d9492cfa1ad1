import { dirname } from 'node:path';
import { describe, expect, it } from 'vitest';
import { lazy } from '../../src/util/lazy.js';
import { crashOf } from '../support/linked-programs.js';
import { build, cannotCrash, coreOf } from '../support/live-crash.js';
import { openFiles } from '../support/run.js';

describe.skipIf(cannotCrash('gcc', 'python3'))('a program and a library with the same names', () => {
  const program = lazy(() =>
    build(
      'twins',
      'gcc',
      '-g',
      'twins.c',
      build('libtwins.so', 'gcc', '-g', '-shared', '-fPIC', '-DLIBRARY', 'twins.c'),
    ),
  );
  const open = (...args: string[]) =>
    openFiles(
      { executable: program(), core: coreOf(program(), ...args) },
      { sysroot: '/', solibSearchPath: [dirname(program())] },
    );
  const crash = lazy(open);
  const python = (expression: string) => crash().run(`python print(${expression})`);

  it('has a function of each as a location', () => {
    expect(
      crash()
        .run('info line step')
        .match(/^Line \d+/gm),
    ).toEqual(['Line 5', 'Line 15']);
  });

  it('looks for a type in the block that a script gives', () => {
    const block = 'gdb.block_for_pc(int(gdb.parse_and_eval("&in_library")))';
    expect(python(`gdb.lookup_type("struct record").sizeof, gdb.lookup_type("struct record", ${block}).sizeof`)).toBe(
      '7 3',
    );
    expect(python(`gdb.lookup_symbol("record", ${block}, gdb.SYMBOL_STRUCT_DOMAIN)[0].type.sizeof`)).toBe('3');
  });

  it('gives a script the frame around a nested function', () => {
    expect(python('gdb.selected_frame().static_link().name(), gdb.selected_frame().older().static_link()')).toBe(
      'step None',
    );
  });

  it('gives a script the core and its mapped files', () => {
    const files = 'gdb.selected_inferior().corefile.mapped_files()';
    expect(python(`[(f.filename, f.regions[0].file_offset) for f in ${files} if f.is_main_executable]`)).toBe(
      `[('${program()}', 0)]`,
    );
    expect(
      python(`gdb.objfiles()[1].build_id in [f.build_id for f in ${files}], gdb.selected_inferior().connection.type`),
    ).toBe('True core');
  });

  it('says that a cycle through a semaphore would not be seen', () => {
    expect(open('wait').run('info locks')).toMatch(/No holder is recorded for a semaphore, .*\nNo deadlock\.$/);
  });
});

it.skipIf(cannotCrash('g++'))('finds the overloads that a library adds', () => {
  const library = build('libtwins++.so', 'g++', '-g', '-shared', '-fPIC', '-DLIBRARY', 'twins.cc');
  const { run } = crashOf('twins++', 'g++', '-g', 'twins.cc', library);
  expect(run('info line shop::price', 'info line tax').match(/(?<=^Line )\d+/gm)).toEqual(['3', '7', '4', '8']);
});
