import { Response } from '@vscode/debugadapter';
import type { DebugProtocol } from '@vscode/debugprotocol';
import { QuitRequest } from '../../commands/session/control.js';
import { DebuggerError } from '../../util/errors.js';
import { Interrupted } from '../cli/interrupt.js';
import { describeFailure, endsSession } from '../cli/runner.js';
import { Arguments } from './arguments.js';
import type { DapContext, DapRequest } from './context.js';
import { evaluateRequests } from './evaluate.js';
import { lifecycleRequests } from './lifecycle.js';
import { machineRequests } from './machine.js';
import { stackRequests } from './stacks.js';
import { variableRequests } from './variables.js';

const REQUESTS = new Map<string, DapRequest>(
  [lifecycleRequests, stackRequests, variableRequests, evaluateRequests, machineRequests].flatMap((family) =>
    Object.entries(family),
  ),
);

/** A failure of these is shown where the answer would have been, and needs no pop-up. */
const FAILS_QUIETLY = ['evaluate', 'completions', 'variables', 'scopes', 'source', 'exceptionInfo', 'disassemble'];

export function failureOf(request: DebugProtocol.Request, error: unknown): DebugProtocol.Response {
  // The protocol reserves this word.
  if (error instanceof Interrupted) return new Response(request, 'cancelled');
  const message = describeFailure(error);
  // Braces in `format` would be taken for variables.
  const shown = { id: 1, format: '{_message}', variables: { _message: message } };
  const body = { error: { ...shown, showUser: !FAILS_QUIETLY.includes(request.command) } };
  return Object.assign(new Response(request, message), { body });
}

/** Runs a request and gives `send` its one response. There is a promise only if it had to wait. */
export function answer(
  context: DapContext,
  request: DebugProtocol.Request,
  send: (response: DebugProtocol.Response) => void,
): void | Promise<void> {
  const finish = (response: DebugProtocol.Response): void => {
    context.console.flush();
    send(response);
    try {
      for (const work of context.afterResponse.splice(0)) work();
    } catch (error) {
      if (endsSession(error)) throw error;
      context.out.error(describeFailure(error));
    }
  };
  const succeed = (body: object | void): void => finish(Object.assign(new Response(request), { body }));
  const fail = (error: unknown): void => {
    if (!endsSession(error)) return finish(failureOf(request, error));
    if (!(error instanceof QuitRequest)) throw error;
    context.afterResponse.push(() => context.host.sendEvent('terminated'));
    succeed({ result: '', variablesReference: 0 });
  };
  let body;
  try {
    const run = REQUESTS.get(request.command);
    if (!run) throw new DebuggerError(`The request ${JSON.stringify(request.command)} is not supported.`);
    body = context.host.guarded(() => run(context, new Arguments(request.arguments)));
  } catch (error) {
    return fail(error);
  }
  return body instanceof Promise ? body.then(succeed, fail) : succeed(body);
}
