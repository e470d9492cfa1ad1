import { DebuggerError } from '../../util/errors.js';

/** Work that yields the work that it waits for. A script can then recurse far deeper than JavaScript's stack allows. */
export type Steps<Result = void> = Generator<Pending, Result, void>;

export type Pending = void | Promise<void> | Steps;

const MAX_OPEN_STEPS = 20_000;

function resume(open: Steps[], firstFailure?: { error: unknown }): void | Promise<void> {
  let failure = firstFailure;
  for (let steps = open.at(-1); steps; steps = open.at(-1)) {
    let next: IteratorResult<Pending, void>;
    try {
      next = failure ? steps.throw(failure.error) : steps.next();
      failure = undefined;
    } catch (error) {
      failure = { error };
      open.pop();
      continue;
    }
    if (next.done) open.pop();
    else if (next.value instanceof Promise) {
      return next.value.then(
        () => resume(open),
        (error: unknown) => resume(open, { error }),
      );
    } else if (isSteps(next.value) && open.push(next.value) > MAX_OPEN_STEPS) {
      failure = { error: new DebuggerError('Commands nest too deeply -- command aborted.') };
    }
  }
  if (failure) throw failure.error;
}

function isSteps(pending: Pending): pending is Steps {
  return typeof pending === 'object' && pending !== null && Symbol.iterator in pending && 'throw' in pending;
}

/** Does the work at once. There is a promise only if some step of it had to wait. */
export function finish(pending: Pending): void | Promise<void> {
  return isSteps(pending) ? resume([pending]) : pending instanceof Promise ? pending : undefined;
}
