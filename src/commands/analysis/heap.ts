import { inspectHeap } from '../../analysis/heap/heap.js';
import { evaluateInteger } from '../../session/evaluate.js';
import type { Command, CommandContext } from '../interpreter/command.js';
import { printObjects, printPlace, printSummary } from './heap-text.js';
import { processHeapCommands } from './process-heap.js';

function infoHeap({ session, out }: CommandContext, args: string): void {
  const heap = inspectHeap(session);
  if (args) {
    const place = heap.locate(BigInt.asUintN(64, evaluateInteger(session, args)));
    printPlace(out, place);
    out.data(() => place);
  } else {
    const summary = heap.summary();
    printSummary(out, summary);
    out.data(() => summary);
  }
}

export const heapCommands: readonly Command[] = [
  {
    name: 'info heap',
    usage: '[ADDRESS]',
    summary: "Sum up a process's heap or a kernel's slabs, or say what an address is part of and whether that is free.",
    details: 'ADDRESS is an expression. Put it in parentheses if it starts like a subcommand.',
    examples: ['info heap', 'info heap node->next'],
    completes: 'expression',
    repeat: 'never',
    run: infoHeap,
  },
  {
    name: 'info heap objects',
    usage: '[CLASS|CACHE]',
    summary: 'Count the live objects of each C++ class or slab cache, or list the addresses of one.',
    examples: ['info heap objects', 'info heap objects shop::Cart', 'info heap objects dentry'],
    repeat: 'never',
    run({ session, out }, args) {
      const objects = inspectHeap(session).objects(args || undefined);
      printObjects(out, objects);
      out.data(() => objects);
    },
  },
  ...processHeapCommands,
];
