import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { DebuggerError, messageOf } from './errors.js';
import { memoize } from './lazy.js';
import { packageRoot } from './package-files.js';

/** A compiled module. It can be sent to a worker, which then shares its machine code. */
export type WasmModule = object;

export interface WasmExports {
  readonly memory: { readonly buffer: ArrayBuffer };
}

/** Only the DOM's library of types has it. */
declare const WebAssembly: {
  Module: new (bytes: Uint8Array) => WasmModule;
  Instance: new (module: WasmModule, imports: object) => { exports: unknown };
};

const modules = new Map<string, WasmModule>();

function orExplain<T>(name: string, work: () => T): T {
  try {
    return work();
  } catch (error) {
    const advice = error instanceof RangeError ? '. Under `ulimit -v`, run Node with --disable-wasm-trap-handler.' : '';
    throw new DebuggerError(`Cannot load the WebAssembly module "${name}": ${messageOf(error)}${advice}`);
  }
}

/** What assembly/NAME was compiled to. */
export function wasmModule(name: string): WasmModule {
  const compile = (): WasmModule =>
    new WebAssembly.Module(readFileSync(join(packageRoot(), 'dist', 'wasm', `${name}.wasm`)));
  return memoize(modules, name, () => orExplain(name, compile));
}

/** For a worker that is given a module. */
export function adoptWasmModule(name: string, module: WasmModule): void {
  modules.set(name, module);
}

/** `host` has the functions that the module's host.ts declares. */
export function instantiate<Exports extends WasmExports>(name: string, host: object): Exports {
  const module = wasmModule(name);
  return orExplain(name, () => new WebAssembly.Instance(module, { host }).exports as Exports);
}
