// Runs the built program on the bundled crash, and saves the bytecode of every function that was called. Loading the
// bytecode of the whole program would make each start pay for all commands; the others are compiled when they are used.
import { readFileSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import { Script } from 'node:vm';

const COMMANDS = ['bt', 'thread apply all bt full', 'p *product', 'p sizeof(struct product)', 'p no_such_name', 'up'];

const launcher = pathToFileURL(resolve('dist/cli.js')).href;
const script = new Script(readFileSync('dist/program.cjs', 'latin1'), { filename: 'tsdbg-core' });
// V8 accepts bytecode only under the flags that were set when it was saved.
createRequire(launcher)('node:v8').setFlagsFromString = () => undefined;
process.on('exit', () => writeFileSync('dist/program.bytecode', script.createCachedData()));
process.argv.splice(2, Infinity, '-batch', '-nx', '-iex', 'set debug-file-directory none');
process.argv.push(...COMMANDS.flatMap((command) => ['-ex', command]), 'examples/demo/shop', 'examples/demo/shop.core');
script.runInThisContext()(createRequire(launcher), (name) => import(name), launcher);
