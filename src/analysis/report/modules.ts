import { attempt } from '../../util/errors.js';
import { hasDebugInfo } from '../../symbols/dwarf-sections.js';
import type { Module } from '../../symbols/module.js';
import type { ReportModule } from './types.js';

/** How every objection to a file that was found ends. */
const REJECTED = /is not used\./;
/** What to type in a session; a report has advice of its own. */
const SESSION_HINT = / Do you need "set .*$|; try "set .*$/;

function adviceFor({ kind }: Module, status: ReportModule['status'], isKernel: boolean): string | undefined {
  if (status === 'ok' || kind === 'vdso') return undefined;
  if (status === 'no-debug-info')
    return 'Install its debug package, name a folder with --debug-file-directory, set DEBUGINFOD_URLS, or build with -g.';
  if (kind === 'executable')
    return `Name the build of the ${isKernel ? 'vmlinux' : 'program'} that crashed, before the dump.`;
  if (kind === 'kernel module') return 'Name the folder that holds the .ko file with --solib-search-path.';
  return "Name a copy of the crashed machine's files with --sysroot, or the library's folder with --solib-search-path.";
}

/** This looks for the module's files, and reads none of their debug information. */
export function reportModule(module: Module, isOnCrashingStack: boolean, isKernel: boolean): ReportModule {
  const { name, kind, object, problem, options } = module;
  const debugElf = attempt(() => object?.debugElf);
  const withFile = object && (attempt(() => hasDebugInfo(debugElf ?? object.elf)) ? 'ok' : 'no-debug-info');
  const status = withFile ?? (REJECTED.test(problem ?? '') ? 'mismatched' : 'missing');
  return {
    name,
    kind,
    status,
    isOnCrashingStack,
    buildId: options.buildId ?? object?.buildId,
    path: kind === 'vdso' ? undefined : object?.path,
    debugFile: debugElf?.name,
    problem: problem?.replace(SESSION_HINT, ''),
    advice: adviceFor(module, status, isKernel),
  };
}
