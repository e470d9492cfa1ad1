// `npm start`: opens the bundled crash. With arguments (`npm start -- PROGRAM CORE`) it opens those instead.
import { spawnSync } from 'node:child_process';
import { join } from 'node:path';

const root = join(import.meta.dirname, '..');
const demo = join(root, 'examples', 'demo');
const tour = ['bt', 'p *product', 'info func'].flatMap((command) => [
  '-ex',
  `echo \\n(tsdbg) ${command}\\n`,
  '-ex',
  command,
]);
const isTerminal = process.stdin.isTTY && process.stdout.isTTY;
const opening = isTerminal
  ? ['-ex', 'echo \\nTry: bt, p *product, up, info locals, info func, help\\n']
  : ['-batch', ...tour];
const given = process.argv.slice(2);
const args = given.length ? given : [...opening, '-d', demo, join(demo, 'shop'), join(demo, 'shop.core')];

// Ctrl-C belongs to the debugger, which uses it to stop a command.
process.on('SIGINT', () => undefined);
const options = { stdio: 'inherit', cwd: process.env.INIT_CWD };
process.exitCode = spawnSync(process.execPath, [join(root, 'dist', 'cli.js'), ...args], options).status ?? 1;
