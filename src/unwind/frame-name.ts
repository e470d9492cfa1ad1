import { canonicalName, isParsableName } from '../demangle/canonical-name.js';
import { demangle } from '../demangle/demangle.js';
import { splitParameters, splitQualifiedName } from '../demangle/qualified-name.js';
import { TAG } from '../dwarf/constants.js';
import { CXX } from '../dwarf/dialects.js';
import { ANONYMOUS_NAMESPACE, qualifiedName } from '../dwarf/names.js';
import { attempt } from '../util/errors.js';
import type { DebugSymbol, Program } from '../symbols/program.js';
import { typeOfSymbol } from '../types/dwarf-types.js';
import { methodQualifiers } from '../types/function-name.js';
import { parameterList } from '../types/type-name.js';

function isFunctionScope(component: string): boolean {
  return component !== ANONYMOUS_NAMESPACE && /\)( const)?$/.test(component);
}

/** GCC gives no linkage name to a template that is instantiated on a lambda. */
function nameInDwarf(program: Program, symbol: DebugSymbol): string | undefined {
  const { die } = symbol;
  const name = qualifiedName(die);
  if (name === undefined || !die.unit.dialect.hasClasses || die.tag !== TAG.subprogram || isParsableName(name))
    return name;
  const type = typeOfSymbol(program, symbol);
  if (type.kind !== 'function') return name;
  // GDB leaves out the parameters of a pack, which come last.
  const packed = die.children.find(({ tag }) => tag === TAG.GNU_formal_parameter_pack)?.children.length ?? 0;
  const shown = { ...type, parameters: type.parameters.slice(0, type.parameters.length - packed) };
  return [name + parameterList(shown, { language: CXX }, true), ...methodQualifiers(type)].join(' ');
}

/** A function's name as a backtrace shows it: qualified, and without parameters where GDB can cut them off. */
export function frameName(program: Program, symbol: DebugSymbol): string | undefined {
  const { die } = symbol;
  return attempt(() => {
    const { hasClasses, hasLossyLinkageNames } = die.unit.dialect;
    const linkageName = hasLossyLinkageNames ? undefined : die.linkageName;
    if (linkageName === undefined) return nameInDwarf(program, symbol);
    if (!hasClasses && !linkageName.startsWith('_Z')) return linkageName;
    const demangled = demangle(linkageName, { returnType: false });
    if (demangled === undefined) return linkageName;
    const { name } = splitParameters(demangled);
    const isInFunction = splitQualifiedName(name).slice(0, -1).some(isFunctionScope);
    return !isInFunction && isParsableName(demangled) ? canonicalName(name) : demangled;
  }, die.unit.file.warn);
}
