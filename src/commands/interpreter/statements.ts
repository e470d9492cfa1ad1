import { attempt, DebuggerError } from '../../util/errors.js';
import type { BlockKind, CommandSet, Statement } from './command.js';

/** As in GDB. */
const MAX_BLOCK_DEPTH = 253;

interface OpenBlock {
  readonly kind: BlockKind;
  readonly statement: Statement & { body: Statement[]; otherwise?: Statement[]; text: string[] };
}

export function isBlankOrComment(line: string): boolean {
  return /^\s*(#|$)/.test(line);
}

/** Gathers lines into statements: a command, with the lines up to its `end` if it opens a block. */
export class StatementReader {
  private readonly open: OpenBlock[] = [];
  private unfinished = '';

  constructor(private readonly commands: CommandSet) {}

  /** How many blocks wait for their `end`. */
  get depth(): number {
    return this.open.length;
  }

  /** Whether a backslash has joined the last line to the next. */
  get isInLine(): boolean {
    return this.unfinished !== '';
  }

  /** The statement that this line completes. */
  add(part: string): Statement | undefined {
    const block = this.open.at(-1);
    if (block?.kind === 'text') {
      if (part.trim() === 'end') return this.close();
      block.statement.text.push(part);
      return undefined;
    }
    const line = this.unfinished + part;
    this.unfinished = line.endsWith('\\') ? line.slice(0, -1) : '';
    return line.endsWith('\\') ? undefined : this.addLine(line);
  }

  /** The end of the input ends every block, as in GDB. */
  end(): Statement | undefined {
    let statement = this.isInLine ? this.add('') : undefined;
    while (this.open.length) statement = this.close();
    return statement;
  }

  private addLine(line: string): Statement | undefined {
    if (isBlankOrComment(line)) return undefined;
    const block = this.open.at(-1);
    const marker = block && /^\s*(end|else)\s*(?:#.*)?$/.exec(line)?.[1];
    if (marker === 'end') return this.close();
    if (block && marker === 'else') {
      if (block.statement.name !== 'if' || block.statement.otherwise) throw new DebuggerError('"else" has no "if".');
      block.statement.otherwise = [];
      return undefined;
    }
    const { command, args = '' } = attempt(() => this.commands.find(line)) ?? {};
    const kind = command?.opensBlock?.(args);
    const statement = { line, name: command?.name, args };
    if (!kind) return this.complete(statement);
    if (this.open.push({ kind, statement: { ...statement, body: [], text: [] } }) > MAX_BLOCK_DEPTH)
      throw new DebuggerError('Control nesting too deep!');
    return undefined;
  }

  private close(): Statement | undefined {
    const block = this.open.pop();
    return block && this.complete(block.statement);
  }

  private complete(statement: Statement): Statement | undefined {
    const outer = this.open.at(-1)?.statement;
    (outer?.otherwise ?? outer?.body)?.push(statement);
    return outer ? undefined : statement;
  }
}

/** Each statement is read only when the one before it has run, since that may have defined its command. */
export function* statementsOf(commands: CommandSet, lines: Iterable<string>): Generator<Statement> {
  const reader = new StatementReader(commands);
  for (const line of lines) {
    const statement = reader.add(line);
    if (statement) yield statement;
  }
  const last = reader.end();
  if (last) yield last;
}

/** The lines of statements, indented as `show user` has them. */
export function* sourceOf(statements: readonly Statement[], indent: string): Generator<string> {
  for (const { line, body, otherwise, text } of statements) {
    yield indent + line.trim();
    if (!body) continue;
    yield* text ?? [];
    yield* sourceOf(body, `${indent}  `);
    if (otherwise) yield* [`${indent}else`, ...sourceOf(otherwise, `${indent}  `)];
    yield `${indent}end`;
  }
}
