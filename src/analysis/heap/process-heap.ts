import { findHeap, type ProcessHeap } from '../../process/heap/find-heap.js';
import type { Debugger } from '../../session/debugger.js';
import type { Module } from '../../symbols/module.js';
import { DebuggerError } from '../../util/errors.js';
import { lazy, memoize } from '../../util/lazy.js';
import { countObjects, summarise } from './census.js';
import { HeapModel } from './heap-model.js';
import type { HeapInspector } from './types.js';

export interface OpenHeap {
  readonly found: ProcessHeap;
  /** Walks it, the first time. */
  model(): HeapModel;
}

const heapsByModules = new WeakMap<readonly Module[], OpenHeap>();

/** A DebuggerError says why there is none to read. */
export function openProcessHeap({ target, environment }: Debugger): OpenHeap {
  if (!target?.core) throw new DebuggerError('This needs the core file of a process.');
  const process = { ...target, core: target.core };
  return memoize(heapsByModules, target.program.modules, () => {
    const found = findHeap(process);
    return { found, model: lazy(() => new HeapModel(process, found, environment.progress)) };
  });
}

export function processHeapModel(session: Debugger): HeapModel {
  return openProcessHeap(session).model();
}

export function inspectProcessHeap(session: Debugger): HeapInspector {
  return {
    summary: () => summarise(processHeapModel(session)),
    objects: (name) => countObjects(processHeapModel(session), name),
    locate: (address) => processHeapModel(session).locate(address),
  };
}
