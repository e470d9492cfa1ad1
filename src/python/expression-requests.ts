import { DebuggerError } from '../util/errors.js';
import { withCleanup } from '../util/interrupts.js';
import { evaluate, evaluateInteger, providedVariables, valueStore } from '../session/evaluate.js';
import { currentLanguage } from '../session/print-settings.js';
import { bare } from '../types/type.js';
import { addressText } from '../values/format-address.js';
import type { Requests } from './message.js';
import type { Wire } from './wire.js';

export function expressionRequests(wire: Wire): Requests {
  const { session } = wire;
  const store = valueStore(session);
  return {
    'session.evaluate'({ text }, isGlobal) {
      if (!isGlobal.flag) return wire.encode(evaluate(session, text));
      const [thread, level] = [session.thread, session.frame?.level];
      // No frame has this level, so none is selected.
      session.select(thread, -1);
      return withCleanup(
        () => session.select(thread, level),
        () => wire.encode(evaluate(session, text)),
      );
    },
    'session.integer': ({ text }) => String(evaluateInteger(session, text)),
    'session.language': () => currentLanguage(session).name,
    'session.address': (address) => addressText(wire.space.program, address.bigint),
    'session.historyLength': () => store.history.length,
    'session.record': (value) => store.history.push(wire.decode(value)),
    'session.history'({ number }) {
      const value = store.recall(number > 0 ? String(number) : `$${-number}`);
      if (!value) throw new DebuggerError('The history is empty.');
      return wire.encode(value);
    },
    'session.variable'({ text: name }) {
      const value = providedVariables(session).get(name)?.() ?? store.variables.get(name);
      return value && bare(value.type).kind !== 'void' ? wire.encode(value) : null;
    },
    'session.assign'({ text: name }, value) {
      if (value.isAbsent) store.variables.delete(name);
      else store.variables.set(name, wire.decode(value));
    },
  };
}
