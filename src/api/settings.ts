import { defaultSymbolSettings, type SymbolSettings } from '../symbols/environment.js';
import type { DumpFileOptions } from '../session/open-options.js';

export function settingsOf(options: DumpFileOptions): SymbolSettings {
  const defaults = defaultSymbolSettings();
  return {
    sysroot: options.sysroot ?? defaults.sysroot,
    solibSearchPath: [...(options.solibSearchPath ?? defaults.solibSearchPath)],
    debugFileDirectories: [...(options.debugFileDirectories ?? defaults.debugFileDirectories)],
    jobs: options.jobs,
    useCache: options.useCache ?? defaults.useCache,
  };
}
