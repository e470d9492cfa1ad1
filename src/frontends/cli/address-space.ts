// V8 reserves 10 GiB of addresses for each instance of WebAssembly, which `ulimit -v` forbids although no memory is
// used. Only a flag at Node's start turns that off.
type Load = NodeJS.Require;

const FLAG = '--disable-wasm-trap-handler';
/** Enough for the instances of every thread. */
const ROOMY_BYTES = 2 ** 39;
const PASSED_ON: readonly NodeJS.Signals[] = ['SIGTERM', 'SIGHUP', 'SIGQUIT'];

export function isAddressSpaceTight(load: Load): boolean {
  try {
    const limits = (load('node:fs') as typeof import('node:fs')).readFileSync('/proc/self/limits', 'latin1');
    const isTight = Number(/^Max address space +(\d+)/m.exec(limits)?.[1]) < ROOMY_BYTES;
    return isTight && !process.execArgv.includes(FLAG) && process.allowedNodeEnvironmentFlags.has(FLAG);
  } catch {
    return false;
  }
}

/** Runs the command again with the flag, and ends as that run does. */
export function relaunch(load: Load): void {
  const { spawn } = load('node:child_process') as typeof import('node:child_process');
  const child = spawn(process.execPath, [FLAG, ...process.execArgv, ...process.argv.slice(1)], { stdio: 'inherit' });
  for (const signal of PASSED_ON) process.on(signal, () => child.kill(signal));
  // A terminal sends Ctrl-C to both.
  process.on('SIGINT', () => process.stdin.isTTY || child.kill('SIGINT'));
  child.on('exit', (status, signal) => {
    if (!signal) process.exit(status ?? 1);
    process.removeAllListeners(signal).kill(process.pid, signal);
  });
}
