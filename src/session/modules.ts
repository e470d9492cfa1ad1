import { hex } from '../io/bytes.js';
import { attempt } from '../util/errors.js';
import type { Module } from '../symbols/module.js';
import type { ModuleInfo } from './plain-data.js';

/** This looks for the module's file and for its debug file. */
export function describeModule(module: Module): ModuleInfo {
  const { kind, name, object, problem, ranges, options } = module;
  const [start, end] = [ranges.at(0)?.start, ranges.at(kind === 'kernel module' ? 0 : -1)?.end].map((address) =>
    address === undefined ? undefined : hex(address),
  );
  return {
    kind,
    name,
    path: object?.path,
    problem,
    buildId: options.buildId ?? object?.buildId,
    start,
    end,
    hasDebugInfo: attempt(() => object?.dwarf) !== undefined,
    debugFile: object?.debugElf?.name,
  };
}
