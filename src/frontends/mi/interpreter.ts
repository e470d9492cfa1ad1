import { execute } from '../../commands/interpreter/interpreter.js';
import { StatementReader } from '../../commands/interpreter/statements.js';
import { TextOutput, type TextSink } from '../../commands/interpreter/text-output.js';
import { commandTree } from '../../commands/registry.js';
import { QuitRequest } from '../../commands/session/control.js';
import { languageNamed } from '../../languages/index.js';
import { threadRoster } from '../../session/browse/thread-roster.js';
import type { Debugger } from '../../session/debugger.js';
import { printSettings } from '../../session/print-settings.js';
import { attempt, DebuggerError } from '../../util/errors.js';
import { withCleanup } from '../../util/interrupts.js';
import { describeFailure, endsSession } from '../cli/runner.js';
import type { MiCommand, MiContext } from './command.js';
import { controlCommands, undefinedCommand } from './control.js';
import { dataCommands } from './data.js';
import { disassemblyCommands } from './disassembly.js';
import { stackCommands } from './frames.js';
import { Notifications } from './notifications.js';
import { cString, record, type MiTuple } from './records.js';
import { MiRequest } from './request.js';
import { symbolCommands } from './symbols.js';
import { GROUP, threadCommands } from './threads.js';
import { variableCommands } from './variables.js';

const COMMANDS = new Map<string, MiCommand>(
  [
    controlCommands,
    threadCommands,
    stackCommands,
    variableCommands,
    dataCommands,
    disassemblyCommands,
    symbolCommands,
  ].flatMap((family) => Object.entries(family)),
);

/** Gathers text into stream records of a line each. */
class StreamRecords implements TextSink {
  private pending = '';

  constructor(
    private readonly mark: '~' | '&',
    private readonly wire: TextSink,
  ) {}

  write(text: string): void {
    this.pending += text;
    if (text.includes('\n')) this.flush();
  }

  flush(): void {
    const { pending } = this;
    this.pending = '';
    if (pending) this.wire.write(`${this.mark}${cString(pending)}\n`);
  }
}

/** Answers GDB/MI, a line at a time. */
export class MiInterpreter {
  /** The editor's console. */
  readonly out: TextOutput;
  private readonly results: StreamRecords;
  private readonly log: StreamRecords;
  private readonly notifications: Notifications;
  private readonly context: MiContext;
  /** A block such as `define`, whose other lines come with no MI command around them. */
  private block: { token: string; lines: string[]; reader: StatementReader } | undefined;
  private token = '';

  /** `guarded` runs work so that it can be interrupted. */
  constructor(
    private readonly session: Debugger,
    private readonly wire: TextSink,
    private readonly guarded: <T>(work: () => T) => T = (work) => work(),
  ) {
    this.results = new StreamRecords('~', wire);
    this.log = new StreamRecords('&', wire);
    this.out = new TextOutput(this.results, this.log);
    this.notifications = new Notifications(session);
    this.context = { session, console: (text) => this.console(text), has: (name) => COMMANDS.has(name) };
    wire.write(record('=thread-group-added', { id: GROUP }));
  }

  /** Ends the output of the start. GDB sends no `*stopped` for a core, and without one Emacs never shows registers. */
  begin(isForEmacs = false): void {
    this.prompt(isForEmacs ? this.notifications.selection('*stopped,reason="core"', 'thread-id').join('') : '');
  }

  /** Ends the output of a command, with its `result`. */
  private prompt(result: string): void {
    this.results.flush();
    this.wire.write(`${this.notifications.changes().join('')}${result}(gdb) \n`);
    this.wire.flush?.();
  }

  /** Each line gets one result, unless it leaves a block open. There is a promise only if it had to wait. */
  answer(line: string): void | Promise<void> {
    const { block, session } = this;
    const token = (this.token = block?.token ?? /^\d*/.exec(line.trimStart())?.[0] ?? '');
    const text = block ? line : line.trimStart().slice(token.length).trim();
    const request = !block && text.startsWith('-') ? new MiRequest(text) : undefined;
    const isOnConsole = !request || request.name === 'interpreter-exec';
    const { thread, frame } = session;
    const succeed = (fields: MiTuple | void): void => {
      this.results.flush();
      if (this.block) return this.askForMore(this.block.reader.depth);
      const hasMoved = isOnConsole && (session.thread !== thread || session.frame?.level !== frame?.level);
      const notes = hasMoved ? this.notifications.selection().join('') : '';
      this.prompt(notes + record(`${token}^${request?.name === 'target-select' ? 'connected' : 'done'}`, fields ?? {}));
    };
    const fail = (error: unknown): void => {
      this.results.flush();
      if (error instanceof QuitRequest) this.wire.write(record(`${token}^exit`));
      if (endsSession(error)) throw error;
      const msg = describeFailure(error);
      if (isOnConsole) this.out.error(msg);
      this.prompt(record(`${token}^error`, { msg }));
    };
    const command = request && COMMANDS.get(request.name);
    if (request && !command) return this.prompt(record(`${token}^error`, undefinedCommand(request.name)));
    if (!request && !block) this.log.write(`${text}\n`);
    try {
      const result = this.guarded(() => (request && command ? this.run(command, request) : this.console(text)));
      return result instanceof Promise ? result.then(succeed, fail) : succeed(result);
    } catch (error) {
      return fail(error);
    }
  }

  private askForMore(depth: number): void {
    this.results.write('>'.padStart(depth));
    this.results.flush();
    this.wire.flush?.();
  }

  private console(text: string): void | Promise<void> {
    const { session, out, token, guarded } = this;
    const { lines, reader } = this.block ?? {
      lines: new Array<string>(),
      reader: new StatementReader(commandTree(session)),
    };
    lines.push(text);
    this.block = undefined;
    const isWhole = lines.length === 1 && text.includes('\n');
    if (!isWhole && attempt(() => !reader.add(text) && reader.depth > 0)) this.block = { token, lines, reader };
    else return execute(session, out, lines.join('\n'), (_line, work) => guarded(work));
  }

  /** `--thread`, `--frame` and `--language` hold for this command only, unless it selects something itself. */
  private run(command: MiCommand, request: MiRequest): ReturnType<MiCommand> {
    const { session } = this;
    const [group = GROUP, threadId, level, languageName] = ['thread-group', 'thread', 'frame', 'language'].map((name) =>
      request.common.get(name),
    );
    if (group !== GROUP) throw new DebuggerError('Invalid thread group for the --thread-group option');
    const before = { thread: session.thread, level: session.frame?.level };
    const thread = threadId === undefined ? before.thread : threadRoster(session).byId.get(Number(threadId));
    if (threadId !== undefined && !thread) throw new DebuggerError(`Invalid thread id: ${threadId}`);
    const frameLevel = Number(level ?? (thread === before.thread ? (before.level ?? 0) : 0));
    if (level !== undefined && !(/^\d+$/.test(level) && thread?.stack.at(frameLevel)))
      throw new DebuggerError(`Invalid frame id: ${level}`);
    const settings = printSettings(session);
    const { language: ownLanguage } = settings.options;
    const language = languageName === undefined ? undefined : languageNamed(languageName);
    if (languageName !== undefined && !language)
      throw new DebuggerError(`Invalid --language argument: ${languageName}`);
    const restore = (): void => {
      if (language) settings.options = { ...settings.options, language: ownLanguage };
      const isUnmoved = session.thread === thread && (session.frame?.level ?? 0) === frameLevel;
      if (isUnmoved && !/^(thread-select|stack-select-frame)$/.test(request.name))
        session.select(before.thread, before.level);
    };
    session.select(thread, frameLevel);
    if (language) settings.options = { ...settings.options, language };
    return withCleanup(restore, () => command(this.context, request));
  }
}
