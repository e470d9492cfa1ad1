import { DebuggerError, MemoryError } from '../util/errors.js';
import { withCleanup } from '../util/interrupts.js';
import type { Child } from './child.js';
import { Received, ScriptError, type Json, type Requests } from './message.js';

/** How long Python has to answer an interrupt before it is killed. */
const GRACE_MS = 2000;
const INTERRUPT_EVERY_MS = 50;
/** A printer may print its own value, which asks for that printer. */
const MAX_DEPTH = 60;

/** The time that some work may still spend in Python. Our own answers do not count: one may have to build an index. */
export interface Allowance {
  milliseconds: number;
}

export class OutOfTime extends DebuggerError {}

export interface Listener {
  readonly requests: Requests;
  /** Hears of each message, since a script has run before it. */
  onMessage(): void;
  /** A message that needs no answer. */
  onNotice(name: string, args: readonly Received[]): void;
  /** Whether other files are open, or other memory is seen, than when it was last asked. */
  takeChange(): boolean;
}

function parse(line: string): Received[] | undefined {
  try {
    return new Received(JSON.parse(line)).items;
  } catch {
    return undefined;
  }
}

/** Calls in both directions. While either side waits for an answer, it answers the other's calls. */
export class Conversation {
  private readonly allowances: (Allowance | undefined)[] = [];
  private ending = 'Python has ended.';
  private lastInterrupt = 0;

  constructor(
    private readonly child: Child,
    private readonly listener: Listener,
  ) {}

  get isOver(): boolean {
    return this.child.isClosed;
  }

  call(name: string, args: readonly Json[], allowance?: Allowance): Received {
    const { allowances } = this;
    const depth = allowances.length;
    if (this.isOver) throw this.lost();
    if (depth >= MAX_DEPTH) throw new DebuggerError(`Python and the debugger call each other more than ${depth} deep.`);
    let isAnswered = false;
    const leave = (): void => {
      allowances.length = depth;
      // Ctrl-C, `quit` or a fault of ours has ended the wait, and Python is in the middle of something.
      if (!isAnswered && !depth) this.reset();
    };
    const [kind, result] = withCleanup(leave, () => {
      allowances.push(allowance);
      this.send(['call', name, args]);
      const answer = this.serve();
      isAnswered = true;
      return answer;
    });
    if (allowance && allowance.milliseconds < 0) throw new OutOfTime('it has run out of time');
    if (kind.raw === 'raise') throw new ScriptError(result);
    return result;
  }

  private send(message: Json): void {
    if (this.isOver) throw this.lost();
    if (this.listener.takeChange()) this.child.send('["changed"]');
    this.child.send(JSON.stringify(message));
  }

  private serve(): Received[] {
    for (;;) {
      const message = this.next();
      const [{ raw: kind }, ...rest] = message;
      this.listener.onMessage();
      if (kind === 'return' || kind === 'raise') return message;
      if (kind === 'call') this.send(this.answer(rest[0].text, rest[1].items));
      else if (kind === 'started') this.child.workerPid = rest[0].number;
      else if (kind === 'ended') throw this.end(rest[0].text);
      else this.listener.onNotice(String(kind), rest);
    }
  }

  private next(): Received[] {
    for (;;) {
      const start = performance.now();
      const line = this.child.receive();
      // Python's own start is not a script's time.
      if (this.child.workerPid) this.charge(performance.now() - start);
      if (line === null) throw this.end('ended');
      if (line === undefined) continue;
      const message = parse(line);
      if (message?.length) return message;
      this.child.signal('SIGKILL');
      throw this.end('sent what is not a message');
    }
  }

  private charge(milliseconds: number): void {
    for (const allowance of this.allowances) {
      if (!allowance || (allowance.milliseconds -= milliseconds) >= 0) continue;
      if (allowance.milliseconds > -GRACE_MS) this.interrupt();
      else {
        this.child.signal('SIGKILL');
        throw this.end('was killed, because a printer ran out of time and would not stop');
      }
    }
  }

  private interrupt(): void {
    if (performance.now() - this.lastInterrupt < INTERRUPT_EVERY_MS) return;
    this.lastInterrupt = performance.now();
    this.child.signal('SIGUSR2');
  }

  private answer(name: string, args: Received[]): Json {
    const { requests } = this.listener;
    if (this.allowances.some((allowance) => allowance && allowance.milliseconds < 0)) return ['raise', 'interrupt', ''];
    try {
      if (!Object.hasOwn(requests, name)) throw new DebuggerError(`There is no request named ${name}.`);
      return ['return', requests[name](...args) ?? null];
    } catch (error) {
      if (!(error instanceof DebuggerError)) throw error;
      return ['raise', error instanceof MemoryError ? 'memory' : 'error', error.message];
    }
  }

  /** Makes Python leave all that it is running, and drops what it says until then. What scripts defined stays. */
  private reset(): void {
    const { child } = this;
    if (this.isOver) return;
    child.send('\n["reset"]');
    for (const deadline = performance.now() + GRACE_MS; performance.now() < deadline;) {
      this.interrupt();
      const line = child.receive();
      if (line?.endsWith('["reset"]')) return;
      if (line === null) break;
      if (line?.startsWith('["started"')) child.workerPid = parse(line)?.at(1)?.number;
    }
    child.signal('SIGKILL');
    this.end('was killed, because it would not stop');
  }

  private end(how: string): DebuggerError {
    const hasStarted = this.child.workerPid !== undefined;
    const advice = hasStarted
      ? 'What its scripts defined is gone; load them again.'
      : 'Scripts need Python 3.8 or later, as python3 or in TSDBG_PYTHON.';
    this.ending = `Python ${how}${hasStarted ? '' : ' before it could run a script'}. ${advice}`;
    this.child.close();
    return this.lost();
  }

  private lost(): DebuggerError {
    return new DebuggerError(this.ending);
  }
}
