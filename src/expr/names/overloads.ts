import { canonicalName } from '../../demangle/canonical-name.js';
import { demangle } from '../../demangle/demangle.js';
import { splitParameters, withoutAbiTags } from '../../demangle/qualified-name.js';
import { CXX } from '../../dwarf/dialects.js';
import { qualifiedName } from '../../dwarf/names.js';
import { findInUnit, findSymbols } from '../../symbols/name-lookup.js';
import type { DebugSymbol, Program } from '../../symbols/program.js';
import { typeOfSymbol } from '../../types/dwarf-types.js';
import { parameterSignature } from '../../types/function-name.js';
import { typeName } from '../../types/type-name.js';
import type { Type } from '../../types/type.js';
import { lazy } from '../../util/lazy.js';
import { inTurn, isSatisfying } from './meaning.js';

/** A parameter list, and the `const`, `volatile` and `&` that follow it. */
interface Signature {
  readonly list: string;
  readonly qualifiers: string;
}

const TYPE_NAME =
  /\b(?!(?:const|volatile|(?:un)?signed|int|long|short|char|float|double|void|bool)\b)[A-Za-z_]\w*(?:::\w+)*/g;

function signatureOf(text: string): Signature {
  const end = text.lastIndexOf(')') + 1;
  const list = text
    .slice(0, end)
    .replace(/^\(\s*void\s*\)$/, '()')
    .replace(/\b(?:struct|class|union|enum)\s+/g, '');
  const qualifiers = text.slice(end).match(/const|volatile|&+/g) ?? [];
  return { list: canonicalName(`f${withoutAbiTags(list)}`), qualifiers: qualifiers.sort().join(' ') };
}

/** As the linker, the source and the types themselves spell it. Only the first has a method's `&`. */
function signaturesOf(program: Program, symbol: DebugSymbol): Signature[] {
  const type = typeOfSymbol(program, symbol);
  if (type.kind !== 'function') return [];
  const linked = splitParameters(demangle(symbol.die.linkageName ?? '') ?? '').parameters;
  const spellings = [parameterSignature(type), parameterSignature(type, true)].map(signatureOf);
  if (linked === undefined) return spellings;
  const { list, qualifiers } = signatureOf(linked);
  return [list, ...spellings.map((each) => each.list)].map((each) => ({ list: each, qualifiers }));
}

/**
 * The functions among the candidates that have these parameters, such as `(Length) const`. If no qualifiers are asked
 * for and no method is without them, any will do. `typeNamed` finds the typedefs.
 */
export function* overloadsWith<T extends DebugSymbol>(
  program: Program,
  candidates: Iterable<T>,
  parameters: string,
  typeNamed: (name: string) => Type | undefined,
): Generator<T> {
  const wanted = signatureOf(parameters);
  const resolve = (name: string): string => {
    const type = typeNamed(name);
    return type ? canonicalName(typeName(type, { language: CXX, resolvesTypedefs: true })) : name;
  };
  // In canonical form `const` follows its type, so a typedef of a pointer can be replaced as text.
  const resolved = lazy(() => signatureOf(wanted.list.slice(1).replace(TYPE_NAME, resolve)).list);
  const qualified: T[] = [];
  let isFound = false;
  for (const candidate of candidates) {
    if (qualified.length && candidate.module !== qualified[0].module) break;
    const signatures = signaturesOf(program, candidate);
    const match =
      signatures.find(({ list }) => list === wanted.list) ?? signatures.find(({ list }) => list === resolved());
    if (match?.qualifiers === wanted.qualifiers) {
      isFound = true;
      yield candidate;
    } else if (match && ['', match.qualifiers.replace(/&+ ?/, '')].includes(wanted.qualifiers)) {
      qualified.push(candidate);
    }
  }
  if (!isFound) yield* qualified;
}

/** The function that a class declares. A constructor's or destructor's declaration has the linkage name of no code. */
export function definitionOf(program: Program, declared: DebugSymbol): DebugSymbol | undefined {
  const signatureOfSymbol = (symbol: DebugSymbol): string | undefined => {
    const type = typeOfSymbol(program, symbol);
    return type.kind === 'function' ? parameterSignature(type, true) : undefined;
  };
  const wanted = signatureOfSymbol(declared);
  const { module, die } = declared;
  const name = qualifiedName(die) ?? '';
  // Another unit may have a class of that name in its own unnamed namespace.
  const nearby = findInUnit(die.unit, name, 'value')
    .filter(isSatisfying)
    .map((each) => ({ module, die: each }));
  for (const found of inTurn([nearby, findSymbols(program, name, 'value', { preferred: module })], (each) => each)) {
    const isDeletingDestructor = found.die.linkageName?.endsWith('D0Ev');
    if (!isDeletingDestructor && signatureOfSymbol(found) === wanted) return found;
  }
  return undefined;
}
