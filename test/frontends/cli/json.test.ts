import { describe, expect, it } from 'vitest';
import { fixture, runCli, scratchFile } from '../../support/run.js';

function results(args: string[], input?: string) {
  const { stdout, stderr, status } = runCli(['--json', '--no-cache', ...args], { input });
  expect(stderr).toBe('');
  return {
    status,
    stdout,
    lines: stdout
      .trimEnd()
      .split('\n')
      .map((line) => JSON.parse(line)),
  };
}

const batch = (...commands: string[]) =>
  results(['-batch', fixture('ledger-O0'), fixture('ledger-O0.core'), ...commands.flatMap((line) => ['-ex', line])]);

describe('--json', () => {
  it('gives a line for the opening and one for each command', () => {
    const { lines, status } = batch('p limit', 'set print pretty', '# a comment', 'p nothing');
    expect(lines[0]).toMatchObject({ command: null, data: { signal: 'SIGSEGV', frame: { function: 'margin' } } });
    const common = { version: 1, depth: 0, data: null, text: '', warnings: [], error: null };
    expect(lines.slice(1)).toEqual([
      {
        ...common,
        command: 'p limit',
        data: expect.objectContaining({ type: 'int', text: '100' }),
        text: '$1 = 100\n',
      },
      { ...common, command: 'set print pretty' },
      expect.objectContaining({ command: 'p nothing', data: null, error: 'No symbol "nothing" in current context.' }),
    ]);
    expect(status).toBe(1);
  });

  it('keeps warnings, the output of a shell command and control characters inside the line', () => {
    const { lines, stdout } = batch('find 0, +8, 1', 'pipe echo a | tr a b', 'echo \\033\\233');
    expect(lines[1].warnings).toEqual(['Unable to access target memory at 0x0, halting search.']);
    expect(lines[2]).toMatchObject({ text: 'b', data: { status: 0 } });
    expect(lines[3].text).toBe('\x1b\x9b');
    expect(stdout).toMatch(/^[\n -~]*$/);
  });

  it('nests the results of thread apply, and keeps those before an error', () => {
    const [, all, failed] = batch('thread apply all p $_thread', 'thread apply all p number').lines;
    expect(
      all.data.map(({ thread, result }: { thread: number; result: { text: string } }) => `${thread}:${result.text}`),
    ).toEqual(['3:3', '2:2', '1:1']);
    expect([failed.data.length, failed.error]).toEqual([2, 'No symbol "number" in current context.']);
  });

  it('gives each command of a file a line, and then the command that read it', () => {
    const path = scratchFile('script.gdb', 'echo a\nnonsense\necho b\n');
    expect(results(['-batch', '-ex', `source ${path}`]).lines).toMatchObject([
      { command: 'echo a', depth: 1, text: 'a', error: null },
      { command: 'nonsense', depth: 1, error: expect.stringContaining('Undefined command') },
      { command: `source ${path}`, depth: 0, text: '', error: expect.stringContaining(`${path}:2`) },
    ]);
  });

  it('reports a file that cannot be opened', () => {
    expect(results(['-batch', 'absent'])).toMatchObject({
      status: 1,
      lines: [{ command: null, error: 'absent: No such file or directory.' }],
    });
  });

  it('answers standard input without prompts or repetition', () => {
    const { lines, status } = results([], 'output 1\n\nquit 3\n');
    expect([status, lines.map(({ command }) => command)]).toEqual([3, ['output 1', 'quit 3']]);
  });
});
