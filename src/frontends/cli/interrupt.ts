import type { Context, Script } from 'node:vm';
import { cleanUpAfterInterrupt } from '../../util/interrupts.js';
import { loadModule } from '../../util/package-files.js';

export class Interrupted extends Error {
  constructor() {
    super('Quit');
  }
}

/** Lets Ctrl-C stop synchronous work. A signal handler would run only after it; the vm module can end it at any point. */
export class InterruptGuard {
  private readonly script: Script;
  private readonly context: Context;
  private isGuarding = false;

  constructor(private readonly recover: () => void) {
    const { Script, createContext } = loadModule<typeof import('node:vm')>('node:vm');
    this.script = new Script('work()');
    this.context = createContext();
    // Between two commands there is nothing to stop, and the session must not end.
    process.on('SIGINT', () => undefined);
  }

  run<T>(work: () => T): T {
    if (this.isGuarding) return work();
    this.isGuarding = true;
    this.context.work = work;
    try {
      return this.script.runInContext(this.context, { breakOnSigint: true, displayErrors: false });
    } catch (error) {
      if (Object(error).code !== 'ERR_SCRIPT_EXECUTION_INTERRUPTED') throw error;
      cleanUpAfterInterrupt();
      this.recover();
      throw new Interrupted();
    } finally {
      this.isGuarding = false;
    }
  }
}
