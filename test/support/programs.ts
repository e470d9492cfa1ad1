import { existsSync } from 'node:fs';
import { delimiter, join } from 'node:path';

function isInstalled(program: string) {
  if (program.startsWith('/')) return existsSync(program);
  return (process.env.PATH ?? '').split(delimiter).some((folder) => existsSync(join(folder, program)));
}

/** For `skipIf`. Nothing is lacking under .ci/run, so that a missing program fails there. */
export function lacks(...programs: string[]) {
  return !process.env.TSDBG_TEST_ALL && !programs.every(isInstalled);
}
