import { demangle, displayName } from '../demangle/demangle.js';
import { splitParameters } from '../demangle/qualified-name.js';
import type { Die } from '../dwarf/die.js';
import { qualifiedName } from '../dwarf/names.js';
import { attempt } from '../io/errors.js';

/** A function's name as a backtrace shows it: qualified, and without parameters. */
export function functionName(die: Die): string | undefined {
  return attempt(() => {
    const { language } = die.unit;
    const linkageName = language === 'rust' ? undefined : die.linkageName;
    if (linkageName === undefined) return qualifiedName(die);
    if (language !== 'c++' && !linkageName.startsWith('_Z')) return linkageName;
    const demangled = demangle(linkageName, { returnType: false });
    return demangled === undefined ? displayName(linkageName) : splitParameters(demangled).name;
  }, die.unit.file.warn);
}
