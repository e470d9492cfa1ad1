import { runInNewContext } from 'node:vm';
import { commandTree } from '../src/commands/registry.js';
import type { Debugger } from '../src/session/debugger.js';
import { DebuggerError } from '../src/util/errors.js';
import { cleanUpAfterInterrupt } from '../src/util/interrupts.js';
import { mutateText, type Random } from './mutate.js';
import { runCommands, type Workspace } from './workspace.js';

const CASES_PER_SESSION = 50;
/** A damaged loop may never end, and is stopped as Ctrl-C would stop it. */
const LIMIT_MS = 40;

/** All other commands are taken away, so that no case can start a program, load a script or write a file. */
const HARMLESS = new RegExp(
  `^(${[
    'define|define-prefix|document|alias|if|else|while|end|loop_break|loop_continue|eval|with|init-if-undefined',
    'print|output|printf|echo|whatis|backtrace|frame|frame apply|faas|taas|tfaas|thread apply|thread find|help|handle',
    'set variable|show user|info (signals|scope|inferiors)|maintenance info sections',
    '(set|show) (print .*|backtrace .*|.*radix|max-user-call-depth|trace-commands|pagination|style|height)',
  ].join('|')})$`,
);

const FILES = [
  'define walk\n  set $i = 0\n  while $i < $argc\n    eval "p $arg%d", $i\n    set $i++\n  end\nend\nwalk 1 "a b" accounts[0]',
  'define down-from\n  if $arg0 > 0\n    eval "down-from %d", $arg0 - 1\n  else\n    echo done\\n\n  end\nend\ndown-from 3',
  'set $i = 0\nwhile 1\n  if $i++ < 3\n    loop_continue\n  end\n  loop_break\nend\nprintf "%d\\n", \\\n  $i',
  'define-prefix bank\ndefine bank owner\n  p accounts[$arg0].owner\nend\ndocument bank owner\nWho.\nend\nbank owner 1\nshow user',
  'define hook-whatis\n  whatis 1\nend\ndefine hookpost-whatis\n  echo .\nend\nwhatis accounts\nhelp user-defined',
  'alias px = print/x\nalias -a pp = with print pretty -- print\npx 10\npp accounts\ninit-if-undefined $n = 2\nhelp pp',
  'set radix 16\np 10 + 1.5e3\nset input-radix 8\nshow radix\nset radix 0xa\np $_gdb_setting("print elements")',
  'set pagination off\nset style address foreground red\nshow style\nhandle SIGPIPE nostop\nset trace-commands on\ninfo signals 11',
  'bt -frame-arguments none -entry-values both -frame-info source-line 2\nfaas p limit\nthread find LWP\ninfo scope post',
];

function harmlessSession(workspace: Workspace): Debugger {
  const session = workspace.open('ledger-O0', 'ledger-O0.core');
  const tree = commandTree(session);
  const refuse = (): never => {
    throw new DebuggerError('This command is not fuzzed.');
  };
  for (const { name, opensBlock } of tree.under(''))
    if (!HARMLESS.test(name)) tree.add({ name, usage: '', summary: '', examples: [], opensBlock, run: refuse });
  const left = tree.under('').find(({ name, run }) => run !== refuse && !HARMLESS.test(name));
  if (left) throw new Error(`"${left.name}" could not be taken away`);
  return session;
}

/** Damages the text of a line, or the order of the lines. */
function damagedFile(random: Random): string {
  const lines = random.pick(FILES).split('\n');
  for (let count = 1 + random.below(3); count > 0; count--) {
    const at = random.below(lines.length);
    const other = random.pick(random.pick(FILES).split('\n'));
    lines.splice(at, random.below(2), ...random.pick([[], [other], [mutateText([lines[at] ?? other], random)]]));
  }
  return `${lines.join('\n')}\n`;
}

export function commandFileCases(workspace: Workspace): (random: Random) => void {
  let session: Debugger | undefined;
  let cases = 0;
  return (random) => {
    if (++cases % CASES_PER_SESSION === 0) {
      session?.close();
      session = undefined;
    }
    const current = (session ??= harmlessSession(workspace));
    const text = damagedFile(random);
    try {
      runInNewContext('run()', { run: () => runCommands(current, [text]) }, { timeout: LIMIT_MS });
    } catch (error) {
      if (Object(error).code !== 'ERR_SCRIPT_EXECUTION_TIMEOUT') throw error;
      cleanUpAfterInterrupt();
      current.unwindAfresh();
    }
  };
}
