import { dirname } from 'node:path';
import { describe, expect, it } from 'vitest';
import { fixture, frameNames, openCrash, openFiles, scratchFile } from '../../support/run.js';

const open = () => openCrash('ledger-O0', undefined, { solibSearchPath: [dirname(fixture('libaudit.so'))] });
const levelOf = (text: string) => Number(/^#(\d+)/.exec(text)?.[1]);

describe('frames', () => {
  it('moves with frame, up and down, and stops at both ends', () => {
    const { run } = open();
    expect(
      ['up', 'up 2', 'down', 'f 1+4', 'frame', 'frame function post', 'up 99'].map((line) => levelOf(run(line))),
    ).toEqual([1, 3, 2, 5, 5, 3, 8]);
    expect(run('up')).toBe('Initial frame selected; you cannot go up.');
    expect(run('down 99', 'down').split('\n').at(-1)).toBe('Bottom (innermost) frame selected; you cannot go down.');
  });

  it('prints the source line, the arguments and the locals of the selected frame', () => {
    const { run } = open();
    expect(run('frame 3').split('\n')[1]).toBe('37\t    audit(within_limit, &accounts[1]);');
    expect(run('info args', 'info locals', 'info locals ^z')).toBe(
      'range = {low = 10, high = 19}\ncount = 3\ncount = 77\namounts = {10, 11, 12}\nNo matching locals.',
    );
    expect(run('set print frame-arguments all', 'frame')).toContain('post (range={low = 10, high = 19}, count=3)');
    expect(run('info frame')).toMatch(
      /^Stack level 3, frame at 0x\w+:\n rip = 0x\w+ in post \(ledger.c:37\); saved rip = [^]*rip at 0x/,
    );
  });

  it('limits a backtrace from either end', () => {
    const { run } = open();
    expect([frameNames(run('bt 2')), frameNames(run('where -2'))]).toEqual([
      ['margin', 'within_limit'],
      ['close_day', 'main'],
    ]);
  });

  it('applies a command to frames', () => {
    expect(open().run('frame apply all -s -q output round')).toBe('012');
  });

  it.each([
    ['frame 99', 'No frame at level 99.'],
    ['frame function clerk', 'No frame for function "clerk".'],
    ['frame function nosuch', 'Function "nosuch" not defined.'],
    ['thread 9', 'Unknown thread 9.'],
    ['thread apply all', "Please specify a command at the end of 'thread apply all'"],
  ])('%s', (line, error) => {
    expect(open().run(line)).toBe(error);
  });

  it.each([
    ['bt', 'No stack.'],
    ['info locals', 'No frame selected.'],
    ['info threads', 'No threads.'],
  ])('%s without a core', (line, text) => {
    expect(openFiles({ executable: fixture('ledger-O0') }).run(line)).toBe(text);
  });
});

describe('threads', () => {
  const headings = (text: string) => [...text.matchAll(/^Thread (\d)/gm)].map((match) => match[1]).join('');

  it('selects one', () => {
    const { run } = open();
    expect(run('t 2')).toMatch(/^\[Switching to thread 2 \(LWP \d+\)\]\n#0 .*clerk \(number=0x[12]\)/);
    expect(run('thread')).toMatch(/^\[Current thread is 2 /);
    expect(run('info threads')).toMatch(/^\* 2 /m);
  });

  it('applies a command to many, and keeps the selection even when it fails', () => {
    const { run } = open();
    run('frame 3');
    expect(
      ['t a a bt 1', 'thread apply all -ascending bt 1', 'thread apply 2-3 1 bt 1'].map((line) => headings(run(line))),
    ).toEqual(['321', '123', '231']);
    expect([
      headings(run('thread apply all p spare')),
      headings(run('thread apply all -c p spare')),
      headings(run('thread apply all -s p spare')),
    ]).toEqual(['3', '321', '1']);
    expect(levelOf(run('frame'))).toBe(3);
  });
});

describe('symbols and source', () => {
  const program = () => openFiles({ executable: fixture('ledger-O0') });
  const lineNumbers = (text: string) => text.split('\n').map((line) => parseInt(line));

  it.each([
    ['info symbol &accounts[1]', /^accounts \+ 16 in section .data$/],
    ['p *missing', /^Cannot access memory at address 0x0$/],
    ['info symbol 1', /^No symbol matches 1.$/],
    ['info address accounts', /^Symbol "accounts" is static storage at address 0x\w+.$/],
    ['info address main', /^Symbol "main" is a function at address 0x\w+.$/],
    ['info address clerk_number', /^Symbol "clerk_number" is a thread-local variable at offset 0x0 /],
    ['info address _start', /^Symbol "_start" is at 0x\w+ in a file compiled without debugging.$/],
    ['info line post', /^Line 31 of "ledger.c" starts at address 0x\w+ <post> and ends at 0x\w+ <post\+\d+>.$/],
    ['info line ledger.c:29', /^Line 29 of "ledger.c" is at address 0x\w+ <post> but contains no code.$/],
    ['info line 999', /^Line number 999 is out of range for "ledger.c".$/],
    ['info line *1', /^No line number information available for address 0x1$/],
    ['list nosuch.c:1', /^No source file named nosuch.c.$/],
    ['list 500', /^Line number 495 out of range; ledger.c has \d+ lines.$/],
  ])('%s', (line, expected) => {
    expect(program().run(line)).toMatch(expected);
  });

  it('lists around a function, onwards, backwards and by range', () => {
    const { run } = program();
    const spans = ['list post', 'list', 'list -', 'list 3,5', 'list ledger.c:forward,+1'].map((line) =>
      lineNumbers(run(line)),
    );
    expect(spans.map((span) => [span[0], span.at(-1)])).toEqual([
      [26, 35],
      [36, 45],
      [26, 35],
      [3, 5],
      [42, 43],
    ]);
  });

  it('looks for no library to list a function of the program', () => {
    const { run, warnings } = openCrash('ledger-O0');
    expect([lineNumbers(run('list main'))[0], warnings]).toEqual([54, []]);
  });

  it('finds moved sources, and shows their control characters as text', () => {
    const folder = dirname(scratchFile('moved/ledger.c', 'first \x1b[2J\r\n'));
    expect(program().run('directory', `set substitute-path /opt/fixtures ${folder}`, 'list 1,1')).toBe(
      '1\tfirst \\033[2J',
    );
  });
});

describe('files', () => {
  it('opens them one after another, and keeps them when a later one is bad', () => {
    const { run } = openFiles({});
    expect(run(`file ${fixture('stacks')}`, `core-file "${fixture('stacks-null-call.core')}"`)).toContain(
      'Program terminated with signal SIGSEGV',
    );
    expect(run('core-file /nowhere')).toBe('/nowhere: No such file or directory.');
    expect(frameNames(run('bt'))).toContain('call_null');
    expect(run('info files')).toMatch(/is load1\n[^]* is \.text/);
    expect(run('core-file', 'bt')).toBe('No stack.');
  });

  it('adds and removes the symbols of a file', () => {
    const { run, session } = openCrash('ledger-O0');
    const bias = session.target?.program.modules.find(({ name }) => name.includes('libaudit'))?.bias;
    const hasLibrary = (line: string) => frameNames(run(line, 'bt')).includes('audit');
    const path = fixture('libaudit.so');
    expect([hasLibrary(`add-symbol-file ${path} -o ${bias}`), hasLibrary(`remove-symbol-file ${path}`)]).toEqual([
      true,
      false,
    ]);
  });
});
