import { openCrash, scratchFile } from './run.js';

let scripts = 0;

/** A crash, with ways to run a script and to print a Python expression in it. */
export function openWithPython(...crash: Parameters<typeof openCrash>) {
  const opened = openCrash(...crash);
  const script = (text: string) => opened.run(`source ${scratchFile(`script-${scripts++}.py`, text)}`);
  const python = (expression: string) =>
    opened.run(`python P, T, V = gdb.parse_and_eval, gdb.lookup_type, gdb.Value; print(${expression})`);
  return { ...opened, script, python };
}
