import type { DebugProtocol } from '@vscode/debugprotocol';
import { TextOutput, type TextSink } from '../../commands/interpreter/text-output.js';
import type { SourceFile } from '../../dwarf/line-header.js';
import { threadRoster } from '../../session/browse/thread-roster.js';
import type { VariableNode } from '../../session/browse/variable-node.js';
import type { Debugger } from '../../session/debugger.js';
import { sourceFiles } from '../../session/source-files.js';
import type { Frame } from '../../unwind/frame.js';
import type { Thread } from '../../unwind/thread.js';
import { DebuggerError } from '../../util/errors.js';
import { memoize } from '../../util/lazy.js';
import type { SessionOptions } from '../cli/options.js';
import { Arguments } from './arguments.js';
import { basename } from 'node:path';
import { pathToFileURL } from 'node:url';

/** What a `variablesReference` stands for. */
export type Container =
  | { readonly node: VariableNode; /** The children before this have been given. */ readonly skipped: number }
  | { readonly list: () => readonly { node: VariableNode; name?: string }[] }
  | { readonly groups: () => DebugProtocol.Variable[] };

/** What the requests need from the process around them. */
export interface DapHost {
  readonly session: Debugger;
  /** The command line, whose files and commands stand in for those that `launch` leaves out. */
  readonly options: SessionOptions;
  sendEvent(event: string, body?: object): void;
  /** Runs work so that `cancel` can stop it. */
  guarded<T>(work: () => T): T;
  /** Runs the commands and opens the files as the command line does. */
  start(options: SessionOptions, out: TextOutput): Promise<unknown>;
}

/** Gives the body of its response. A failure is thrown. */
export type DapRequest = (context: DapContext, args: Arguments) => object | void | Promise<object | void>;

export type DapRequests = Readonly<Record<string, DapRequest>>;

const OUTPUT_CHUNK = 65536;

/** Text for the debug console, sent in pieces. */
class ConsoleSink implements TextSink {
  private pending = '';

  constructor(
    private readonly host: DapHost,
    private readonly category: 'console' | 'stderr',
  ) {}

  write(text: string): void {
    this.pending += text;
    if (this.pending.length >= OUTPUT_CHUNK && text.endsWith('\n')) this.flush();
  }

  /** What has not been sent, which now will not be. */
  take(): string {
    const { pending } = this;
    this.pending = '';
    return pending;
  }

  flush(): void {
    const output = this.take();
    if (output) this.host.sendEvent('output', { category: this.category, output });
  }
}

/** The state of one connection. Nothing ever resumes, so a number that has been given out stays good. */
export class DapContext {
  readonly session: Debugger;
  readonly console: ConsoleSink;
  readonly out: TextOutput;
  /** The arguments of `initialize`. */
  client = new Arguments({});
  isOpen = false;
  isConfigured = false;
  hasEnded = false;
  /** The frame in which the console last ran a command. */
  consoleFrameId: number | undefined;
  /** To be done once the response has gone. */
  readonly afterResponse: (() => void)[] = [];
  private readonly places: { threadId: number; level: number }[] = [];
  private readonly frameIds = new Map<string, number>();
  private readonly containers: Container[] = [];

  constructor(readonly host: DapHost) {
    this.session = host.session;
    this.console = new ConsoleSink(host, 'console');
    this.out = new TextOutput(this.console, new ConsoleSink(host, 'stderr'));
  }

  get firstLine(): number {
    return this.client.flag('linesStartAt1') === false ? 0 : 1;
  }

  get firstColumn(): number {
    return this.client.flag('columnsStartAt1') === false ? 0 : 1;
  }

  thread(id: number): Thread {
    const thread = threadRoster(this.session).byId.get(id);
    if (!thread) throw new DebuggerError(`Unknown thread ${id}.`);
    return thread;
  }

  frameId(threadId: number, level: number): number {
    return memoize(this.frameIds, `${threadId} ${level}`, () => this.places.push({ threadId, level }));
  }

  frame(id: number): Frame {
    const place = this.places[id - 1];
    const frame = place && this.thread(place.threadId).stack.at(place.level);
    if (!frame) throw new DebuggerError(`Unknown frame ${id}.`);
    return frame;
  }

  /** In the frame that the request names, or else in the console's. */
  inFrame<T>(args: Arguments, work: () => T): T {
    const id = args.integer('frameId');
    const frame = id === undefined ? undefined : this.frame(id);
    return frame ? this.session.withSelection(frame.thread, frame.level, work) : work();
  }

  reference(container: Container): number {
    return this.containers.push(container);
  }

  container(reference: number): Container {
    const container = this.containers[reference - 1];
    if (!container) throw new DebuggerError(`Unknown variablesReference ${reference}.`);
    return container;
  }

  source(file: SourceFile): DebugProtocol.Source {
    const found = sourceFiles(this.session).locate(file);
    const path = found ?? file.path;
    return {
      name: basename(path),
      path: this.client.text('pathFormat') === 'uri' ? pathToFileURL(path).href : path,
      ...(found === undefined && { presentationHint: 'deemphasize', origin: 'source file not found' }),
    };
  }
}
