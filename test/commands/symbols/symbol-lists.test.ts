import { describe, expect, it } from 'vitest';
import { ATE } from '../../../src/dwarf/constants.js';
import { buildDwarf, compileUnit, debugSections, die, ref } from '../../support/die-builder.js';
import { buildElf, textSection } from '../../support/elf-builder.js';
import { locatedAt, namespace, struct } from '../../support/index-builder.js';
import { fixture, openFiles, scratchFile } from '../../support/run.js';

const { run } = openFiles({ executable: fixture('ledger-O0') });

describe('info functions', () => {
  it('lists externals before statics, and then the symbols without debug information', () => {
    expect(run('info func ^[cp]')).toMatch(
      new RegExp(
        [
          '^All functions matching regular expression "\\^\\[cp\\]":\n',
          'File ledger.c:',
          '44:\tint close_day\\(int, const char \\*\\);',
          '30:\tint post\\(struct span, int\\);',
          '51:\tstatic void \\*clerk\\(void \\*\\);\n',
          'Non-debugging symbols:(\n0x[0-9a-f]{16}  pthread_\\w+@plt){3}$',
        ].join('\n'),
      ),
    );
  });

  it.each(['ledger-O2', 'ledger-clang', 'ledger-dwarf2', 'ledger-lto', 'ledger-zstd'])(
    'lists each function with code once in %s',
    (name) => {
      const text = openFiles({ executable: fixture(name) }).run('info functions -q margin\\|close_day\\|within');
      expect(text.split('\n').slice(2)).toEqual([
        '44:\tint close_day(int, const char *);',
        '23:\tstatic int within_limit(struct account *, int);',
      ]);
    },
  );

  it.each([
    ["-t 'void \\*'", 'All defined functions with type matching regular expression "void *" :'],
    [
      '-n -t "int (int)" ^f',
      'All functions matching regular expression "^f" with type matching regular expression "int (int)":',
    ],
    ['-- -n', 'All functions matching regular expression "-n":'],
    ['-t', '-t requires an argument'],
    ['[a', 'Invalid regexp: Unmatched [ or [^'],
    ['-q nothing_like_it', ''],
  ])('takes %s', (args, heading) => expect(run(`info functions ${args}`).split('\n')[0]).toBe(heading));

  it('filters by type', () => {
    expect(run('info functions -q -t "^int (int)$"')).toBe('\nFile ledger.c:\n42:\tint forward(int);');
  });
});

it('info variables leaves out declarations and locals', () => {
  expect(run('info variables -n -q')).toBe(`
File ledger.c:
12:\tstruct account accounts[2];
14:\tint clerk_number;
13:\tstruct account * volatile missing;
15:\tstatic volatile int ready;
15:\tstatic volatile int rounds;`);
  expect(run('info variables -q checks\\|accounts')).toMatch(
    /accounts\[2\];\n\nNon-debugging symbols:\n0x\w+ {2}checks$/,
  );
});

it('info types resolves typedefs, and gives base types no line', () => {
  expect(run('info types -q ^span\\|^char$\\|^pthread_t$')).toMatch(
    /:\n\d+:\ttypedef unsigned long pthread_t;\n\nFile ledger.c:\n\tchar\n6:\tstruct span;$/,
  );
});

it('matches C++ functions with their scopes and parameters', () => {
  const parameter = die('formal_parameter', { type: ref('int') });
  const { sections } = buildDwarf(
    compileUnit(
      'net.cc',
      'c++',
      die('base_type', { label: 'int', name: 'int', byte_size: 4, encoding: ATE.signed }),
      namespace(
        'net',
        struct('Router'),
        die(
          'subprogram',
          { name: 'operator==', linkage_name: '_ZN3neteqEi', external: true, low_pc: 0x1000n, high_pc: 4 },
          parameter,
        ),
        die('subprogram', { name: 'discarded', external: true, low_pc: 0n, high_pc: 4 }),
        die(
          'namespace',
          {},
          die('subprogram', { name: 'lookup', type: ref('int'), low_pc: 0x1004n, high_pc: 4 }, parameter),
        ),
        die('variable', { name: 'bad\nname', type: ref('int'), location: locatedAt(0x2000n) }),
      ),
    ),
  );
  const executable = scratchFile('net', buildElf({ sections: [textSection(0x1000n, 16), ...debugSections(sections)] }));
  const cxx = openFiles({ executable });
  expect(cxx.run('info functions -q ^net::.*(int)')).toBe(
    '\nFile net.cc:\n\tvoid net::operator==(int);\n\tstatic int net::(anonymous namespace)::lookup(int);',
  );
  expect(cxx.run('info functions -q operator ==\\|discarded')).toBe('\nFile net.cc:\n\tvoid net::operator==(int);');
  expect(cxx.run('info types -q Router')).toBe('\nFile net.cc:\n\tnet::Router;');
  expect(cxx.run('info variables -q')).toBe('\nFile net.cc:\n\tstatic int net::bad\\012name;');
});

it("declares Rust's functions and statics in Rust", () => {
  const { sections } = buildDwarf(
    compileUnit(
      'a.rs',
      'rust',
      die('base_type', { label: 'u', name: 'u32', byte_size: 4, encoding: ATE.unsigned }),
      namespace(
        'app',
        die(
          'subprogram',
          { name: 'f', type: ref('u'), low_pc: 0x1000n, high_pc: 4 },
          die('formal_parameter', { type: ref('u') }),
        ),
        die('variable', { name: 'COUNT', type: ref('u'), location: locatedAt(0x2000n) }),
      ),
    ),
  );
  const rust = openFiles({ executable: scratchFile('app', buildElf({ sections: debugSections(sections) })) });
  expect(rust.run('info functions -q', 'info variables -q').match(/static.*/g)).toEqual([
    'static fn app::f(u32) -> u32;',
    'static app::COUNT: u32;',
  ]);
});

it('lists nothing when no program is open', () => {
  expect(openFiles({}).run('info functions', 'maint print objfiles')).toBe('All defined functions:');
});

it('writes C functions as the type printer does', () => {
  const takes = (label: string) => die('formal_parameter', { type: ref(label) });
  const defined = (name: string, at: bigint) => ({ name, external: true as const, low_pc: at, high_pc: 1 });
  const { sections } = buildDwarf(
    compileUnit(
      'a.c',
      'c',
      die('typedef', { label: 'typedef', name: 'node', type: ref('struct') }),
      die('structure_type', { label: 'struct', name: 'node', byte_size: 1 }),
      die('const_type', { label: 'const', type: ref('struct') }),
      die('pointer_type', { label: 'pointer', type: ref('const') }),
      die('subroutine_type', { label: 'handler', prototyped: true }, takes('typedef')),
      die('pointer_type', { label: 'callback', type: ref('handler') }),
      die(
        'subprogram',
        { ...defined('hook', 0x1000n), prototyped: true, type: ref('callback') },
        takes('callback'),
        takes('pointer'),
      ),
      die(
        'subprogram',
        { ...defined('log', 0x1001n), prototyped: true },
        takes('struct'),
        takes('typedef'),
        die('unspecified_parameters'),
      ),
      die('subprogram', { ...defined('old', 0x1002n), type: ref('pointer') }, die('unspecified_parameters')),
    ),
  );
  const c = openFiles({ executable: scratchFile('prototypes', buildElf({ sections: debugSections(sections) })) });
  const listed = c.run('info functions -q').split('\n\t').slice(1);
  expect(listed).toEqual([
    'void (*hook(void (*)(node), const struct node *))(node);',
    'void log(struct node, node, ...);',
    'const struct node *old();',
  ]);
  expect(['hook', 'log', 'old'].map((name) => c.run(`whatis ${name}`))).toEqual(
    listed.map((text) => `type = ${text.replace(/hook|log|old|;/g, '')}`),
  );
});
