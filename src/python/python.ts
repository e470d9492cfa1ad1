import { setPrinters } from '../session/printer-modules.js';
import type { Debugger } from '../session/debugger.js';
import { attempt } from '../util/errors.js';
import { Child, type ChildOptions } from './child.js';
import { Conversation } from './conversation.js';
import { expressionRequests } from './expression-requests.js';
import { frameRequests } from './frame-requests.js';
import type { Json, Received, Requests } from './message.js';
import { objfileRequests } from './objfile-requests.js';
import { PythonPrinter } from './printer.js';
import { symbolRequests } from './symbol-requests.js';
import { typeRequests } from './type-requests.js';
import { valueRequests } from './value-requests.js';
import { Wire } from './wire.js';

const EXIT_MS = 5000;

/** What scripts need of the command interpreter, which lies above this folder. */
export interface PythonHost extends ChildOptions {
  requests(python: Python): Requests;
  write(text: string, isError: boolean): void;
  warn(message: string): void;
}

/** One Python process, serving one session. */
export class Python {
  readonly wire: Wire;
  private readonly printer: PythonPrinter;
  private readonly conversation: Conversation;
  private seen: readonly unknown[];
  private announcedModules: unknown;

  constructor(session: Debugger, host: PythonHost) {
    const wire = (this.wire = new Wire(session));
    const child = new Child(host);
    const families = [typeRequests, valueRequests, symbolRequests, frameRequests, objfileRequests, expressionRequests];
    this.announcedModules = session.target?.program.modules;
    this.seen = this.view();
    this.printer = new PythonPrinter(wire, () => this.conversation, host.warn);
    this.conversation = new Conversation(child, {
      requests: Object.assign(
        { 'output.drain': () => null },
        ...families.map((family) => family(wire)),
        host.requests(this),
      ),
      onMessage: () => this.printer.noteActivity(),
      onNotice: (name, args) => (name === 'write' ? host.write(args[1].text, args[0].flag) : host.warn(args[0].text)),
      takeChange: () => this.takeChange(),
    });
    setPrinters(session, 'python', [this.printer]);
    session.onClose(() => {
      if (!this.isOver) attempt(() => this.conversation.call('script.end', [], { milliseconds: EXIT_MS }));
      child.close();
    });
  }

  get isOver(): boolean {
    return this.conversation.isOver;
  }

  /** Runs a script's own code, such as a command. An exception that it does not catch is a ScriptError. */
  run(name: string, args: readonly Json[]): Received {
    const modules = this.wire.session.target?.program.modules;
    const hasNewFiles = this.announcedModules !== modules;
    this.announcedModules = modules;
    this.conversation.call('script.begin', [process.cwd(), hasNewFiles]);
    return this.conversation.call(name, args);
  }

  /** Gives the printers that ran out of time another chance. */
  forgivePrinters(): void {
    this.printer.forgive();
  }

  /** What Python's caches hold for. In a kernel, each task has its own memory. */
  private view(): unknown[] {
    const { target } = this.wire.session;
    return [target?.program.modules, target?.memory];
  }

  private takeChange(): boolean {
    const { seen } = this;
    this.seen = this.view();
    return this.seen.some((part, index) => part !== seen[index]);
  }
}
