import { attempt, DebuggerError } from '../util/errors.js';
import type { Debugger } from '../session/debugger.js';
import { Expressions } from '../session/evaluate.js';
import { builtinTypes } from '../types/builtin-types.js';
import { typeOfSymbol } from '../types/dwarf-types.js';
import type { Type } from '../types/type.js';

/** `gdb.lookup_type`. The name is first taken as it is, since those of Rust and Go need not be valid C++. */
export function lookUpType(session: Debugger, name: string): Type {
  const expressions = new Expressions(session);
  const { scope } = expressions;
  const builtin = builtinTypes(scope.program.arch).named(name);
  if (builtin) return builtin;
  const [, keyword, tag] = /^(struct|union|enum) (.+)$/.exec(name) ?? [];
  const meaning = attempt(() => (tag === undefined ? scope.find(name, ['type']) : scope.find(tag, ['tag'])));
  const found = meaning && typeOfSymbol(scope.program, meaning);
  const kindOf = (type: Type): string => (type.kind === 'struct' ? type.keyword.replace('class', 'struct') : type.kind);
  if (found && (tag === undefined || kindOf(found) === keyword)) return found;
  // Scripts ask for a C struct with and without its keyword, and tell by the failure which they have.
  const parsed =
    /^\w+$/.test(name) && !/^(unsigned|signed)$/.test(name) ? undefined : attempt(() => expressions.type(name));
  if (parsed?.isTypeName) return parsed.type;
  throw new DebuggerError(tag === undefined ? `No type named ${name}.` : `No ${keyword} type named ${tag}.`);
}
