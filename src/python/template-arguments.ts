import { attempt } from '../util/errors.js';
import { Expressions } from '../session/evaluate.js';
import { templateArguments } from '../types/class-details.js';
import { asStruct } from '../types/members.js';
import { bare, type Type } from '../types/type.js';
import { Value } from '../values/value.js';
import { lookUpType } from './type-lookup.js';
import type { Wire } from './wire.js';

/** The texts between the last angle brackets of a name. */
function argumentsInName(name: string): string[] {
  if (!name.endsWith('>')) return [];
  const found: string[] = [];
  for (let at = name.length - 2, end = name.length - 1, depth = 0; at >= 0; at--) {
    const character = name[at];
    if (depth === 0 && (character === ',' || character === '<')) {
      found.unshift(name.slice(at + 1, end).trim());
      if (character === '<') break;
      end = at;
    } else if ('>)]'.includes(character)) depth++;
    else if ('<(['.includes(character)) depth--;
  }
  return found.filter(Boolean);
}

/** The argument, or why there is none. Where the compiler has left the arguments out, the type's name has them. */
export function templateArgument({ session, space }: Wire, declared: Type, index: number): Type | Value | string {
  const outer = bare(declared);
  const type = asStruct(outer.kind === 'reference' ? outer.target : outer);
  const listed = type ? templateArguments(space.program, type) : [];
  const named = argumentsInName(type?.name ?? '');
  const isComplete = listed.length >= named.length || !type?.symbol?.die.unit.dialect.hasClasses;
  const argument = isComplete ? listed.at(index) : undefined;
  if (argument && !argument.isValue) return argument.type;
  if (argument?.value !== undefined) return Value.ofInteger(space, argument.type, argument.value);
  const text = named.at(index);
  if (text === undefined)
    return named.length || listed.length ? `No argument ${index} in template.` : 'Type is not a template.';
  return (
    attempt(() => lookUpType(session, text)) ??
    attempt(() => new Expressions(session).value(text)) ??
    `No type named ${text}.`
  );
}
