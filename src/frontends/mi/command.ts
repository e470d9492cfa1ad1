import type { Debugger } from '../../session/debugger.js';
import type { MiTuple } from './records.js';
import type { MiRequest } from './request.js';

export interface MiContext {
  readonly session: Debugger;
  /** Runs a command of the console, whose output goes to the editor's. */
  console(line: string): void | Promise<void>;
  has(commandName: string): boolean;
}

/** Gives the fields of its `^done` record. A failure is thrown. */
export type MiCommand = (context: MiContext, request: MiRequest) => MiTuple | void | Promise<void>;

export type MiCommands = Readonly<Record<string, MiCommand>>;
