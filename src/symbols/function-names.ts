import { isParsableName } from '../demangle/canonical-name.js';
import { demangle } from '../demangle/demangle.js';
import { splitParameters, splitQualifiedName } from '../demangle/qualified-name.js';
import type { Die } from '../dwarf/die.js';
import { ANONYMOUS_NAMESPACE, qualifiedName } from '../dwarf/names.js';
import { attempt } from '../io/errors.js';

function isFunctionScope(component: string): boolean {
  return component !== ANONYMOUS_NAMESPACE && /\)( const)?$/.test(component);
}

/** A function's name as a backtrace shows it: qualified, and without parameters where GDB can cut them off. */
export function functionName(die: Die): string | undefined {
  return attempt(() => {
    const { language } = die.unit;
    const linkageName = language === 'rust' ? undefined : die.linkageName;
    if (linkageName === undefined) return qualifiedName(die);
    if (language !== 'c++' && !linkageName.startsWith('_Z')) return linkageName;
    const demangled = demangle(linkageName, { returnType: false });
    if (demangled === undefined) return linkageName;
    const { name } = splitParameters(demangled);
    const isInFunction = splitQualifiedName(name).slice(0, -1).some(isFunctionScope);
    return !isInFunction && isParsableName(demangled) ? name : demangled;
  }, die.unit.file.warn);
}
