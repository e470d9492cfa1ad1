import { checkHeap } from '../../analysis/heap/damage.js';
import { findLeaks } from '../../analysis/heap/leaks.js';
import { processHeapModel } from '../../analysis/heap/process-heap.js';
import type { HeapCheck, HeapLeaks, HeapReference, HeapReferences } from '../../analysis/heap/process-types.js';
import { findReferences } from '../../analysis/heap/references.js';
import { evaluateInteger } from '../../session/evaluate.js';
import { counted } from '../../util/counted.js';
import { DebuggerError } from '../../util/errors.js';
import { oneLine } from '../../util/escape.js';
import type { Command, CommandContext } from '../interpreter/command.js';
import { styled, type Output } from '../interpreter/output.js';
import { chunkWords } from '../../analysis/heap/wording.js';
import { printPlace } from './heap-text.js';

const REFERENCES_SHOWN = 40;

function printReference(out: Output, { address, name, value, from }: HeapReference): void {
  const where = address === undefined || from === 'chunk' ? [] : [' (', styled('address', address), ')'];
  out.line(`  ${oneLine(name)}`, ...where, ' -> ', styled('address', value));
}

function printReferences(out: Output, { target, count, references, path, pathLength = 0 }: HeapReferences): void {
  printPlace(out, target);
  if (!count) return out.line('Nothing points at it.');
  out.line(styled('title', `${counted(count, 'pointer')} to it:`));
  for (const reference of references.slice(0, REFERENCES_SHOWN)) printReference(out, reference);
  if (count > REFERENCES_SHOWN) out.line(styled('dim', `  ... and ${count - REFERENCES_SHOWN} more`));
  if (!path) return out.line('No path leads to it from a global, a stack or a register.');
  out.line(styled('title', 'A shortest path:'));
  path.forEach((reference, step) => {
    if (pathLength > path.length && step === path.length / 2)
      out.line(styled('dim', `  ... ${pathLength - path.length} more`));
    printReference(out, reference);
  });
}

function printLeaks(out: Output, { count, bytes, groups }: HeapLeaks): void {
  if (!count) return out.line('No leaks: something points into every chunk in use.');
  const row = (...cells: (string | number)[]): string => cells.map((cell) => String(cell).padStart(12)).join('');
  out.line(styled('title', `${row('COUNT', 'INDIRECT', 'BYTES')}  ${'EXAMPLE'.padEnd(18)} CLASS OR SIZE`));
  for (const { name, example, ...group } of groups)
    out.line(
      `${row(group.count, group.indirect, group.bytes)}  `,
      styled('address', example.padEnd(18)),
      ` ${oneLine(name)}`,
    );
  out.line(`Leaked: ${counted(bytes, 'byte')} in ${counted(count, 'chunk')} that nothing reaches.`);
}

function printCheck(out: Output, { chunkCount, damageCount, damage, problems }: HeapCheck): void {
  for (const { problem, chunk, previous } of damage) {
    out.line(oneLine(chunk ? `Damaged ${chunkWords(chunk)}: ${problem}.` : `${problem}.`));
    if (previous) out.line(oneLine(`  Before it is ${chunkWords(previous)}.`));
  }
  const among = `${problems.length && !damageCount ? 'the ' : ''}${counted(chunkCount, 'chunk')}`;
  if (damageCount) out.line(`Damage in ${counted(damageCount, 'place')}, among ${among}.`);
  else out.line(`No damage in ${among}${problems.length ? ' that could be read' : ''}.`);
}

function command<T extends HeapReferences | HeapLeaks | HeapCheck>(
  description: Omit<Command, 'run'>,
  find: (context: CommandContext, args: string) => T,
  print: (out: Output, result: T) => void,
): Command {
  return {
    ...description,
    repeat: 'never',
    run(context, args) {
      const { name, usage } = description;
      if (Boolean(args) !== Boolean(usage)) throw new DebuggerError(`Usage: ${name} ${usage}`.trim());
      const result = find(context, args);
      print(context.out, result);
      for (const problem of result.problems) context.out.warn(problem);
      context.out.data(() => result);
    },
  };
}

export const processHeapCommands: readonly Command[] = [
  command(
    {
      name: 'info heap refs',
      usage: 'ADDRESS',
      summary: 'List what points into a chunk, with a shortest path from a global, a stack or a register.',
      examples: ['info heap refs session', 'info heap refs 0x7f3a8c000b70'],
      completes: 'expression',
    },
    ({ session }, args) =>
      findReferences(processHeapModel(session), BigInt.asUintN(64, evaluateInteger(session, args))),
    printReferences,
  ),
  command(
    {
      name: 'info heap leaks',
      usage: '',
      summary: 'Count the chunks in use that nothing reaches, by class or size.',
      details:
        'Any word that looks like a pointer counts as one, so a stale one can hide a leak. An indirect leak is one that another points at.',
      examples: ['info heap leaks'],
    },
    ({ session }) => findLeaks(processHeapModel(session)),
    printLeaks,
  ),
  command(
    {
      name: 'info heap check',
      usage: '',
      summary: 'List damaged headers and free lists, with the chunk before each.',
      examples: ['info heap check'],
    },
    ({ session }) => checkHeap(processHeapModel(session)),
    printCheck,
  ),
];
