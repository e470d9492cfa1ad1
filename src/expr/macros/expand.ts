import { DebuggerError } from '../../util/errors.js';
import { lazy } from '../../util/lazy.js';
import { ownEntry } from '../../util/own-entry.js';
import type { Macro } from './macro.js';
import { isIdentifier, spelled, tokenize, type MacroToken } from './tokens.js';

export type FindMacro = (name: string) => Macro | undefined;

interface Argument {
  readonly written: readonly MacroToken[];
  expanded(): readonly MacroToken[];
}

/** A few macros that each double the last would otherwise fill the memory. */
const MAX_TOKENS = 200_000;
const MAX_DEPTH = 200;
const NESTING: Readonly<Partial<Record<string, number>>> = { '(': 1, ')': -1 };
/** What an empty argument leaves for `##` to work on. */
const NOTHING: MacroToken = { text: '', space: '' };

function variadicNameOf({ parameters }: Macro): string | undefined {
  const last = parameters?.at(-1);
  return last?.endsWith('...') ? last.slice(0, -3).trim() || '__VA_ARGS__' : undefined;
}

function after(space: string, tokens: readonly MacroToken[]): MacroToken[] {
  return tokens.map((token, index) => (index ? token : { ...token, space }));
}

function stringified(tokens: readonly MacroToken[]): string {
  const escaped = ({ text }: MacroToken): string => (/["']/.test(text) ? text.replace(/["\\]/g, '\\$&') : text);
  return `"${tokens.map((token, index) => (index && token.space ? ' ' : '') + escaped(token)).join('')}"`;
}

/** The index of the parenthesis that closes the one at `open`, or -1. */
function closerOf(tokens: readonly MacroToken[], open: number): number {
  for (let at = open, depth = 0; at < tokens.length; at++)
    if ((depth += ownEntry(NESTING, tokens[at].text) ?? 0) === 0) return at;
  return -1;
}

/** C's macro replacement (C17, 6.10.3), with `__VA_OPT__` and GNU's `, ## __VA_ARGS__`. */
class Expander {
  private budget = MAX_TOKENS;

  constructor(private readonly find: FindMacro) {}

  /** Unless it `rescans`, what a macro gives is left as it is. */
  expand(tokens: readonly MacroToken[], rescans: boolean, depth = 0): MacroToken[] {
    const done: MacroToken[] = [];
    const waiting = tokens.toReversed();
    for (let token = waiting.pop(); token; token = waiting.pop()) {
      const { text, space } = token;
      const macro = isIdentifier(text) && !token.origins?.has(text) ? this.find(text) : undefined;
      if (!macro || (macro.parameters && waiting.at(-1)?.text !== '(')) {
        done.push(token);
        continue;
      }
      const call = macro.parameters && this.takeArguments(macro, waiting);
      // A call that ends outside a macro's replacement is no longer part of that macro.
      const kept = [...(token.origins ?? [])].filter((name) => !call || call.closer.origins?.has(name));
      const origins = new Set([...kept, text]);
      const values = this.bind(macro, call?.values ?? [], rescans, depth);
      const replacement = after(space, this.substitute(macro, tokenize(macro.body), values)).map((each) => {
        this.spend(1 + (each.origins ? origins.size : 0), depth);
        return { ...each, origins: each.origins ? new Set([...each.origins, ...origins]) : origins };
      });
      this.spend(origins.size, depth);
      for (const each of rescans ? replacement.reverse() : replacement) (rescans ? waiting : done).push(each);
    }
    return done;
  }

  private spend(cost: number, depth = 0): void {
    if ((this.budget -= cost) < 0 || depth > MAX_DEPTH) throw new DebuggerError('The macro expansion is too large.');
  }

  private takeArguments(macro: Macro, waiting: MacroToken[]): { values: MacroToken[][]; closer: MacroToken } {
    const limit = variadicNameOf(macro) ? (macro.parameters?.length ?? 0) : Infinity;
    const values: MacroToken[][] = [[]];
    waiting.pop();
    for (let depth = 1, token = waiting.pop(); token; token = waiting.pop()) {
      depth += ownEntry(NESTING, token.text) ?? 0;
      this.spend(1);
      if (depth === 0) return { values, closer: token };
      if (token.text === ',' && depth === 1 && values.length < limit) values.push([]);
      else values[values.length - 1].push(token);
    }
    throw new DebuggerError(`Malformed argument list for macro \`${macro.name}'.`);
  }

  private bind(macro: Macro, values: readonly MacroToken[][], rescans: boolean, depth: number): Map<string, Argument> {
    const { name, parameters = [] } = macro;
    const rest = variadicNameOf(macro);
    const count = !parameters.length && !values.at(0)?.length && values.length < 2 ? 0 : values.length;
    if (count !== parameters.length && !(rest && count === parameters.length - 1)) {
      const expected = rest ? `at least ${parameters.length - 1}` : parameters.length;
      throw new DebuggerError(`Wrong number of arguments to macro \`${name}' (expected ${expected}, got ${count}).`);
    }
    return new Map(
      parameters.map((parameter, index) => {
        const written = values.at(index) ?? [];
        const expanded = lazy(() => (rescans ? this.expand(written, true, depth + 1) : written));
        return [rest && index === parameters.length - 1 ? rest : parameter, { written, expanded }];
      }),
    );
  }

  private substitute(macro: Macro, body: readonly MacroToken[], values: ReadonlyMap<string, Argument>): MacroToken[] {
    const rest = variadicNameOf(macro);
    const result: MacroToken[] = [];
    for (let at = 0, isPasted = false; at < body.length; at++) {
      const { text, space } = body[at];
      if (text === '##') {
        if (at === 0 || at === body.length - 1) throw new DebuggerError('Stray splicing operator');
        isPasted = true;
        continue;
      }
      const value = values.get(text);
      let tokens: readonly MacroToken[] = [body[at]];
      if (text === '#' && macro.parameters) {
        const operand = values.get(body.at(++at)?.text ?? '');
        if (!operand) throw new DebuggerError('Argument to stringification operator must be macro parameter name.');
        tokens = [{ text: stringified(operand.written), space }];
      } else if (text === '__VA_OPT__' && rest && body.at(at + 1)?.text === '(') {
        const end = closerOf(body, at + 1);
        const inner = body.slice(at + 2, end);
        if (end < 0 || inner.some((each) => each.text === text)) throw new DebuggerError('Malformed __VA_OPT__.');
        tokens = values.get(rest)?.expanded().length ? this.substitute(macro, inner, values) : [];
        at = end;
      } else if (value) tokens = isPasted || body.at(at + 1)?.text === '##' ? value.written : value.expanded();
      const [first = NOTHING, ...others] = after(space, tokens);
      const left = isPasted ? result.pop() : undefined;
      if (left?.text === ',' && text === rest) result.push(...(tokens.length ? [left, first] : [NOTHING]));
      else if (left?.text && first.text) result.push({ text: left.text + first.text, space: left.space });
      else result.push(left?.text ? left : first);
      this.spend(tokens.length + (result[result.length - 1].text.length >> 4));
      for (const other of others) result.push(other);
      isPasted = false;
    }
    return result.filter(({ text }) => text);
  }
}

/** The text with its macros replaced. With `isOnce`, the macros that those use are left. */
export function expandMacros(source: string, find: FindMacro, isOnce = false): string {
  const tokens = tokenize(source);
  const expanded = new Expander(find).expand(tokens, !isOnce);
  const isUnchanged = expanded.length === tokens.length && expanded.every((token, index) => token === tokens[index]);
  return isUnchanged ? source : spelled(expanded);
}
