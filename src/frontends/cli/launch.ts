// The `tsdbg-core` command. Compiling the program would take longer than most questions do, so the build leaves V8's
// bytecode beside it. Under any other Node, the program is compiled as usual.
import { createRequire } from 'node:module';
import { isAddressSpaceTight, relaunch } from './address-space.js';
import { readBytecode } from './bytecode.js';

type Program = (load: NodeJS.Require, importModule: (name: string) => Promise<unknown>, url: string) => void;

// Importing a built-in module evaluates all of its lazy parts; requiring it does not.
const load = createRequire(import.meta.url);
const { readFileSync } = load('node:fs') as typeof import('node:fs');
const { Script } = load('node:vm') as typeof import('node:vm');

function run(): void {
  const [source, bytecode] = ['program.cjs', 'program.bytecode'].map((name) => new URL(name, import.meta.url));
  const cachedData = readBytecode(load, bytecode);
  const script = new Script(readFileSync(source, 'latin1'), { filename: 'tsdbg-core', cachedData });
  (script.runInThisContext() as Program)(load, (name) => import(name), import.meta.url);
}

if (isAddressSpaceTight(load)) relaunch(load);
else run();
