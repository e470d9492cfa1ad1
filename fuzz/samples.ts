/** Fixtures that belong together, and what to ask of them. */
export interface Crash {
  readonly program?: string;
  readonly core?: string;
  /** Libraries and debug files that it uses. */
  readonly others?: readonly string[];
  readonly commands: readonly string[];
}

const SYMBOLS = [
  'info functions',
  'info variables',
  'info types',
  'maint print objfiles',
  'info line main',
  'info address main',
  'info files',
];
const PROCESS = [
  'thread apply all -c bt full 20',
  'bt -2',
  'info threads',
  'info frame',
  'info all-registers',
  'p $_siginfo',
  'info sharedlibrary',
  'info auxv',
  'info proc mappings',
  'info symbol $pc',
  'up 3',
  'info registers',
  'report',
];
const LEDGER = [
  ...PROCESS,
  ...SYMBOLS,
  'p accounts',
  'p clerk_number',
  'p audit_depth',
  'ptype/o struct account',
  'info address count',
  'info line ledger.c:37',
];

function ledger(program: string, build: string, ...others: string[]): Crash {
  return { program: `ledger-${program}`, core: `ledger-${build}.core`, others, commands: LEDGER };
}

const MACHINES = ['aarch64', 'arm', 'i386', 'ppc64', 'ppc64le', 'riscv64', 's390x', 'sve', 'thumb'];

/** What is printed in these is not listed here: each of their globals is. */
export const VALUE_PROGRAMS = ['classes', 'containers-libcxx14', 'containers-libstdcxx', 'kinds', 'values'];

export const KERNEL_COMMANDS = [
  'task apply all -c bt full',
  'dmesg',
  'ps',
  'lsmod',
  'p init_task',
  'p $lx_current()',
  'p my_disk_count',
  'report',
];

export const CRASHES: readonly Crash[] = [
  ledger('O0', 'O0', 'libaudit.so'),
  ...['O2', 'clang', 'dwarf2', 'dwarf64', 'lto'].map((build) => ledger(build, build)),
  ledger('split4', 'split4', 'ledger-split4.dwp'),
  ledger('split5', 'split5', 'ledger-split5.dwp'),
  ledger('dwz', 'O2', 'ledger-dwz.alt'),
  ledger('sup', 'O2', 'ledger-sup.sup'),
  ledger('link', 'O2', 'ledger-link.debug'),
  ledger('zlib', 'O2'),
  ...MACHINES.map((name) => ({
    program: `machine-${name}`,
    core: `machine-${name}.core`,
    commands: [...PROCESS, ...SYMBOLS],
  })),
  ...MACHINES.flatMap((name) => ['o', 'so'].map((kind) => ({ program: `machine-${name}.${kind}`, commands: SYMBOLS }))),
  ...['assert-a', 'throw', 'handled'].map((kind) => ({
    program: 'causes-O0',
    core: `causes-O0-${kind}.core`,
    commands: ['report'],
  })),
  { program: 'ledger.o', commands: [...SYMBOLS, 'p accounts'] },
  ...['signal', 'null-call', 'gcore'].map((kind) => ({
    program: 'stacks',
    core: `stacks-${kind}.core`,
    commands: [...PROCESS, ...SYMBOLS],
  })),
];

export const EXPRESSIONS: readonly { program: string; core: string; samples: readonly string[] }[] = [
  {
    program: 'ledger-O0',
    core: 'ledger-O0.core',
    samples: [
      'accounts[1].balance * 3 / -2 % 7 << 2',
      '*accounts@2',
      '&accounts[1] - &accounts[0]',
      '(unsigned char)*accounts->owner',
      '{long}&accounts',
      'sizeof(struct account *[3]) ? 1.5e3f : 0x7fffffffffffffffULL',
      "'ledger.c'::rounds",
      'within_limit::checks',
      '$v = $$2 + $rip',
      '"a\\tb\\x41" [1]',
      '(int (*)(struct account *, int))main',
      '{1, 2, 3}[limit & 1]',
      "L'x' >= 'y' && !account || ~limit",
      '$_siginfo._sifields',
      '$xmm0.v4_float[1]',
      '(__int128)1 << 100',
      '$_strlen(accounts[0].owner)',
      'ledger.c:37,+2',
    ],
  },
];
