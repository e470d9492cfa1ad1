import { lazy } from '../src/util/lazy.js';
import { mutateText, type Random } from './mutate.js';
import type { Crash } from './samples.js';
import { runCommands, type Workspace } from './workspace.js';

const GLOBALS = ['interposed', 'copied', 'strong_name', 'versioned_data', 'per_thread', 'in_both', 'store', 'hook'];

/** Libraries that replace each other's definitions, and programs with macros. */
export const NAME_CRASHES: readonly Crash[] = [
  {
    program: 'linked',
    core: 'linked.core',
    others: ['libfirst.so', 'libbound.so'],
    commands: ['bt', ...GLOBALS.flatMap((name) => [`frame apply all -s p ${name}`, `info address ${name}`])],
  },
  ...['gcc', 'macinfo', 'clang'].map((build) => ({
    program: `macros-${build}`,
    commands: [
      'info macros',
      'info macros in_header',
      'info macro -a STAGE',
      'p TWICE(AFTER)',
      'macro expand IS_OPEN(x)',
    ],
  })),
];

const DEFINITIONS = [
  'a(x, y) x ## y + b(x, #y)',
  'b(x, ...) (x __VA_OPT__(, a(__VA_ARGS__)) , ## __VA_ARGS__)',
  'c(rest...) d rest c(rest, rest)',
  'd c(d) a(d, "\\"") b',
];
const USES = ['a(1, d)(2)', 'b(c(d, 1), (2, 3), TWICE(LIMIT))', "d 'd' c() $d 1e+d"];
const LOCATIONS = [
  "'macros.c:enter'",
  '-source macros.h -function in_header',
  'main:done,+3',
  '-q a::operator<<(int) const',
];

/** Macros and locations as a user might mistype them. */
export function fuzzMacroText(workspace: Workspace): (random: Random) => void {
  const session = lazy(() => workspace.open('macros-gcc', undefined));
  return (random) =>
    runCommands(session(), [
      `macro define ${mutateText(DEFINITIONS, random)}`,
      `macro define ${random.pick(DEFINITIONS)}`,
      `${random.pick(['macro expand', 'macro expand-once', 'p'])} ${mutateText(USES, random)}`,
      `info line ${mutateText(LOCATIONS, random)}`,
    ]);
}
