import { TAG } from '../../dwarf/constants.js';
import { scopeOf } from '../../dwarf/names.js';
import { namedType } from '../../expr/resolve-type.js';
import type { Scope } from '../../expr/scope.js';
import type { Type } from '../../types/type.js';
import { DebuggerError } from '../../util/errors.js';
import { ownEntry } from '../../util/own-entry.js';
import type { Scanner } from '../grammar/scanner.js';
import { pointerType, primitiveType, rustArray, sliceType, U8 } from './types.js';

/** Also the names that rustc makes up, such as `{impl#0}`. */
const SEGMENT = /(?:r#)?([A-Za-z_\u0080-\uffff][\w\u0080-\uffff]*|\{\w+#\d+\})/y;
const MAX_MODULE_DEPTH = 64;
const PRELUDE: Readonly<Partial<Record<string, string>>> = { String: 'alloc::string::String' };

/** The path of the module that the frame's function is in. */
function currentModule({ context: { frame } }: Scope): string[] {
  const running = frame?.function;
  const path: string[] = [];
  for (let scope = running && scopeOf(running); scope && path.length < MAX_MODULE_DEPTH; scope = scopeOf(scope))
    if (scope.tag === TAG.namespace) path.unshift(scope.name ?? '');
  // A closure is in a namespace named after its function, and a method in one for its `impl`.
  const names = [...path, running?.name ?? ''];
  const made = names.findIndex((name) => name.startsWith('{'));
  return made < 0 ? path : names.slice(0, names[made].startsWith('{impl') ? made : made - 1);
}

function withoutRelativeStart(segments: readonly string[], scope: Scope): string {
  const count = segments.findIndex(
    (segment, index) => segment !== 'super' && !(index === 0 && /^(crate|self)$/.test(segment)),
  );
  if (count <= 0) return segments.join('::');
  const module = currentModule(scope);
  if (!module.length) throw new DebuggerError(`"${segments[0]}::" needs a frame of Rust code.`);
  const kept = segments[0] === 'crate' ? 1 : module.length - segments.filter((each) => each === 'super').length;
  if (kept < 1) throw new DebuggerError(`Too many super:: uses from '${module.join('::')}'`);
  return ['', ...module.slice(0, kept), ...segments.slice(count)].join('::');
}

/** As rustc spaces the names of types. */
function respaced(text: string): string {
  return text
    .replace(/\s+/g, ' ')
    .replace(/ ?([,;]) ?/g, '$1 ')
    .replace(/(?<=[<([]) | (?=[>)\]])/g, '');
}

/** In an expression, only `::<` starts type arguments. Undefined, with nothing taken, if no path follows. */
export function parsePath(scanner: Scanner, scope: Scope, isType = false): string | undefined {
  return scanner.tentatively(() => {
    const segments = scanner.accept('::') ? [''] : [];
    do {
      const segment = scanner.take(SEGMENT)?.[1];
      if (segment === undefined) return undefined;
      const typeArguments = scanner.tentatively(() =>
        scanner.accept('::') || isType ? scanner.takeBracketed('<', '>') : undefined,
      );
      segments.push(segment + respaced(typeArguments ?? ''));
      if (segments.length > MAX_MODULE_DEPTH) throw new DebuggerError('The path is too long.');
    } while (scanner.accept('::'));
    return withoutRelativeStart(segments, scope);
  });
}

function typeNamed(scope: Scope, name: string): Type | undefined {
  const primitive = primitiveType(scope.context.space, name);
  if (primitive) return scope.findLocal(name) ? undefined : primitive;
  const found = [name, ownEntry(PRELUDE, name)].find((each) => each !== undefined && scope.isKnown(each));
  return found !== undefined && scope.isType(found) ? namedType(scope, found) : undefined;
}

function compoundType(scanner: Scanner, scope: Scope): Type | undefined {
  const { space } = scope.context;
  const isPointer = scanner.accept('*') ? (scanner.accept('const', 'mut') ?? null) : scanner.accept('&');
  if (isPointer === null) return undefined;
  if (isPointer === '&') scanner.accept('mut');
  if (isPointer && scanner.accept('str')) return sliceType(space, U8, '&str');
  const slice =
    isPointer &&
    scanner.tentatively(() => {
      const element = scanner.accept('[') && tryRustType(scanner, scope);
      return element && scanner.accept(']') ? element : undefined;
    });
  if (slice) return sliceType(space, slice);
  if (isPointer) {
    const target = tryRustType(scanner, scope);
    return target && pointerType(space, target);
  }
  if (scanner.accept('[')) {
    const element = tryRustType(scanner, scope);
    const count = element && scanner.accept(';') && scanner.take(/\d{1,15}/y);
    return count && scanner.accept(']') ? rustArray(element, Number(count[0])) : undefined;
  }
  // Only the program can say how a tuple is laid out.
  const tuple = scanner.takeBracketed('(', ')');
  const name =
    tuple === undefined ? parsePath(scanner, scope, true) : /,|^\(\s*\)$/.test(tuple) ? respaced(tuple) : undefined;
  return name === undefined ? undefined : typeNamed(scope, name);
}

/** Undefined, with nothing taken, if what follows is not a type. */
export function tryRustType(scanner: Scanner, scope: Scope): Type | undefined {
  return scanner.nested(() => scanner.tentatively(() => compoundType(scanner, scope)));
}
