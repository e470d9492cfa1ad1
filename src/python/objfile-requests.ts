import { resolve } from 'node:path';
import type { Module } from '../symbols/module.js';
import type { Json, Requests } from './message.js';
import type { Wire } from './wire.js';

/** A module whose file is missing is no object file to a script. */
export function objfileFacts(wire: Wire, module: Module | undefined): Json {
  if (!module?.object) return null;
  const { displayName: name, kind, object } = module;
  const isFile = kind !== 'vdso';
  const path = isFile ? resolve(name) : name;
  return { number: wire.modules.numberOf(module), name, path, isFile, buildId: object.buildId };
}

export function objfileRequests(wire: Wire): Requests {
  return {
    'objfile.all': () => wire.space.program.modules.map((module) => objfileFacts(wire, module)).filter(Boolean),
    'objfile.executable': () => objfileFacts(wire, wire.space.program.executable),
    'core.path': () => wire.session.files.core && resolve(wire.session.files.core),
    'core.mappings': () =>
      wire.session.target?.core?.mappings.ranges.map(({ path, start, end, offset }) => {
        const module = wire.space.program.moduleAt(start);
        return [
          path,
          String(start),
          String(end),
          offset,
          module?.options.buildId ?? module?.object?.buildId,
          module?.kind === 'executable',
        ];
      }) ?? [],
    'objfile.at': (address) => objfileFacts(wire, wire.space.program.moduleAt(address.bigint)),
  };
}
