import { execFileSync, spawnSync } from 'node:child_process';
import { existsSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { batch } from './inputs.js';

const PRINTERS = '/usr/share/gcc/python';

/** Undefined where there is no compiler, or where the kernel does not put cores in the working directory. */
function crashedProgram(scratch) {
  const program = join(scratch, 'containers');
  if (spawnSync('g++', ['--version']).error) return undefined;
  execFileSync('g++', ['-g', '-o', program, join(import.meta.dirname, 'containers.cc')]);
  spawnSync('sh', ['-c', 'ulimit -c unlimited; exec ./containers'], { cwd: scratch });
  const core = readdirSync(scratch).find((name) => /^core(\.\d+)?$/.test(name));
  return core && [program, join(scratch, core)];
}

/** Both debuggers run the same printers, those of this machine's libstdc++. */
export function pythonRows(given, scratch, isPicked) {
  const rows = [
    { title: 'A vector of 10,000 ints through a Python printer', variable: 'numbers' },
    { title: 'A map of 10,000 strings through Python printers', variable: 'names' },
  ].filter(isPicked);
  const files = rows.length && existsSync(PRINTERS) && crashedProgram(scratch);
  if (!files) return [];
  const load = `python sys.path.insert(0, '${PRINTERS}'); import libstdcxx.v6 as v6; v6.register_libstdcxx_printers(None)`;
  return rows.map(({ title, variable }) => {
    const commands = batch(load, 'set print elements unlimited', `p ${variable}`);
    const args = ['-iex', 'set auto-load off', '-iex', 'set debug-file-directory none', ...commands, ...files];
    const peers = given.gdb ? { GDB: [...given.gdb.split(' '), ...args] } : {};
    return { title, args, peers, answer: (output) => /^\$1 = .*9999.*$/m.exec(output)?.[0] };
  });
}
