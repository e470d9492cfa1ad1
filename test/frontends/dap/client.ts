import { DebugClient } from '@vscode/debugadapter-testsupport';
import type { DebugProtocol } from '@vscode/debugprotocol';
import { spawn, type ChildProcess } from 'node:child_process';
import { afterAll } from 'vitest';
import { CLI, PROGRAMS } from '../../support/run.js';
import { ISOLATION } from '../editor-crashes.js';

const children: ChildProcess[] = [];
afterAll(() => children.forEach((child) => child.kill('SIGKILL')));

/** Microsoft's client. Its own `start` cannot give the adapter a flag. */
export class Client extends DebugClient {
  readonly child = spawn(process.execPath, [CLI, '--interpreter=dap', '--no-cache']);
  consoleText = '';

  constructor() {
    super(process.execPath, CLI, 'tsdbg-core');
    children.push(this.child);
    this.defaultTimeout = 30_000;
    this.connect(this.child.stdout, this.child.stdin);
    this.on('output', ({ body }) => (this.consoleText += body.output));
  }

  /** Gives the body of the `stopped` event. */
  async open(launch: object, capabilities: object = {}) {
    const stopped = this.waitForEvent('stopped');
    const configured = this.configurationSequence();
    await this.initializeRequest({ adapterID: 'tsdbg-core', ...capabilities });
    await this.attachRequest({ initCommands: ISOLATION, sourceDirectories: [PROGRAMS], ...launch } as object);
    await configured;
    return (await stopped).body;
  }

  async ask(command: string, args: object = {}) {
    return (await this.send(command, args)).body;
  }

  async frames(threadId: number, range: object = {}): Promise<DebugProtocol.StackFrame[]> {
    return (await this.ask('stackTrace', { threadId, ...range })).stackFrames;
  }

  async children({ variablesReference }: { variablesReference: number }, page: object = {}) {
    return (await this.ask('variables', { variablesReference, ...page })).variables as DebugProtocol.Variable[];
  }

  async scope(frameId: number, name: string) {
    const { scopes } = await this.ask('scopes', { frameId });
    return this.children(scopes.find((scope: DebugProtocol.Scope) => scope.name === name));
  }

  watch(expression: string, more: object = {}) {
    return this.ask('evaluate', { expression, context: 'watch', ...more });
  }

  type(expression: string, more: object = {}) {
    return this.ask('evaluate', { expression, context: 'repl', ...more });
  }
}

export const shown = (variables: DebugProtocol.Variable[]) => variables.map(({ name, value }) => `${name}=${value}`);
