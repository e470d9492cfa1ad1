import { canonicalName } from '../demangle/canonical-name.js';
import { demangle } from '../demangle/demangle.js';
import { CXX } from '../dwarf/dialects.js';
import { qualifiedName } from '../dwarf/names.js';
import type { DebugSymbol, Program } from '../symbols/program.js';
import { typeOfSymbol } from './dwarf-types.js';
import { typeName } from './type-name.js';
import { bare, qualifiersOf, unqualified, type FunctionType, type Qualifier } from './type.js';

/** The qualifiers of the object that a method is called on. */
export function methodQualifiers({ parameters }: FunctionType): Qualifier[] {
  const self = parameters.at(0);
  const pointer = self?.isArtificial ? bare(self.type) : undefined;
  return pointer?.kind === 'pointer' ? qualifiersOf(pointer.target) : [];
}

/** `(char const*, int) const`, spelt as a demangled name would be. */
export function parameterSignature(type: FunctionType, resolvesTypedefs = false): string {
  const declared = type.parameters.filter(({ isArtificial }) => !isArtificial);
  const names = declared.map((parameter) =>
    canonicalName(
      typeName((resolvesTypedefs ? bare : unqualified)(parameter.type), { language: CXX, resolvesTypedefs }),
    ),
  );
  return [`(${[...names, ...(type.isVariadic ? ['...'] : [])].join(', ')})`, ...methodQualifiers(type)].join(' ');
}

/** A function's name as it appears after an address: in C++ with its parameters. */
export function functionSignature(program: Program, symbol: DebugSymbol): string | undefined {
  const { die } = symbol;
  const { linkageName } = die;
  if (linkageName && !die.unit.dialect.hasLossyLinkageNames)
    return demangle(linkageName, { returnType: false }) ?? linkageName;
  const name = qualifiedName(die);
  if (name === undefined || !die.unit.dialect.hasClasses) return name;
  const type = typeOfSymbol(program, symbol);
  return type.kind === 'function' ? name + parameterSignature(type) : name;
}
