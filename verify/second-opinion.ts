import { spawnSync } from 'node:child_process';
import type { Crash } from './compile.js';
import type { Failure, Question } from './check.js';

/** Another debugger, which is asked the questions that we got wrong. */
export interface Witness {
  readonly command: string;
  /** Each answer must come between two `MARK`s. */
  argumentsFor(crash: Crash, questions: readonly Question[]): string[];
  agrees(question: Question, output: string): boolean;
}

const MARK = '@@next@@';
const TIMEOUT_MS = 300_000;

/** Without what `print` adds to a pointer, and with any absence worded alike. */
function comparable(text: string): string {
  return text
    .replace(/\((?:\w+|[^()]*[*&])\) (?=0x|@|<)/g, '')
    .replace(/^(No symbol|Missing ELF symbol) .*$/gm, '<optimized out>');
}

export function gdbWitness(command: string): Witness {
  const commandsFor = ({ thread, level, command: asked, whole }: Question): string[] =>
    [`thread ${thread}`, `frame ${level}`, `echo ${MARK}`, asked, whole?.command ?? 'echo', `echo ${MARK}`].flatMap(
      (each) => ['-ex', each],
    );
  return {
    command,
    argumentsFor: ({ executable, core }, questions) => [
      ...['-nx', '-batch', '-iex', 'set debug-file-directory', executable, core],
      ...questions.flatMap(commandsFor),
    ],
    agrees: ({ answer, whole }, output) =>
      (whole !== undefined && [...',})'].some((end) => output.includes(whole.part + end))) ||
      output.split(/(?<=\n)/).some((line) => endsWithWord(comparable(line), comparable(answer))),
  };
}

/** `12` is no answer of `112` or `-12`, nor of `123`. A listing may add a note after a tab. */
function endsWithWord(line: string, answer: string): boolean {
  const [text, end] = [line.replace(/\t.*/, '').trimEnd(), answer.trimEnd()];
  return text.endsWith(end) && !/[\w.-]$/.test(text.slice(0, -end.length));
}

/** The scalar that a line ends with. LLDB shows a character as text, and is asked for numbers instead. */
function scalarIn(text: string): string | undefined {
  const word = /(?:^|= |: )(?:\(\w+\) )?([-\w.:]+)(?: '.*')?\s*$/.exec(text)?.[1]?.replace(/.*::/, '');
  return word !== undefined && /^(0x[\da-f]+|-?\d+)$/.test(word) ? String(BigInt(word)) : word;
}

/** GDB refuses many of Clang's expressions, and misreads its lists in split DWARF. */
export function lldbWitness(command: string): Witness {
  // A comment is echoed, and does nothing. `frame variable` knows no casts and no qualified members.
  const commandsFor = ({ thread, level, expression = '' }: Question): string[] => {
    const path = expression.replace(/^\(\*(\w+)\)/, '$1[0]').replace(/\.[\w:]+::/g, '.');
    const asked = ['', '-f d ', '-f u '].map((format) => `frame variable ${format}-- ${path}`);
    return [`thread select ${thread}`, `frame select ${level}`, `# ${MARK}`, ...asked, `# ${MARK}`];
  };
  return {
    command,
    argumentsFor: ({ executable, core }, questions) => [
      ...['-x', '-b', '-O', 'settings set interpreter.stop-command-source-on-error false', executable, '-c', core],
      ...questions.flatMap(commandsFor).flatMap((each) => ['-o', each]),
    ],
    agrees({ expression, answer }, output) {
      const ours = expression === undefined ? undefined : scalarIn(answer);
      return ours !== undefined && output.split('\n').some((line) => scalarIn(line) === ours);
    },
  };
}

function confirmedBy(witness: Witness, crash: Crash, failures: readonly Failure[]): Failure[] {
  const asked = failures.flatMap((failure) => (failure.question ? { failure, question: failure.question } : []));
  if (!asked.length) return [];
  const args = witness.argumentsFor(
    crash,
    asked.map(({ question }) => question),
  );
  const options = { encoding: 'utf8', timeout: TIMEOUT_MS, maxBuffer: 2 ** 28 } as const;
  const { stdout } = spawnSync('sh', ['-c', 'exec "$@" 2>&1', 'sh', witness.command, ...args], options);
  const outputs = stdout.split(MARK).filter((_, index) => index % 2);
  return asked
    .filter(({ question }, index) => witness.agrees(question, outputs.at(index) ?? ''))
    .map(({ failure }) => failure);
}

/**
 * Compilers sometimes describe a variable wrongly, or leave it out so that one which it hides is found, and the dump
 * cannot show that. These are the failures for which another debugger, reading the same DWARF, gives our answer.
 */
export function sharedFailures(
  witnesses: readonly Witness[],
  crash: Crash,
  failures: readonly Failure[],
): Set<Failure> {
  const shared = new Set<Failure>();
  for (const witness of witnesses) {
    const open = failures.filter((failure) => !shared.has(failure));
    for (const failure of confirmedBy(witness, crash, open)) shared.add(failure);
  }
  return shared;
}
