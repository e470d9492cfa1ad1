import { PF, PT } from '../src/elf/constants.js';
import { ElfFile } from '../src/elf/elf-file.js';
import { BufferSource } from '../src/io/source.js';
import { Repr } from '../src/process/python/repr.js';
import { attempt } from '../src/util/errors.js';
import { lazy } from '../src/util/lazy.js';
import { pythonImage, runtimeIn } from '../test/support/python-builder.js';
import { mutateBytes, type Random, type Region } from './mutate.js';
import { runCommands, type Workspace } from './workspace.js';

type Run = (random: Random) => void;

const HEAP_COMMANDS = [
  'info heap',
  'info heap check',
  'info heap leaks',
  'info heap objects',
  'info heap slots[1][5]',
  'info heap refs registry.head->next',
  'report',
];

/** The words of the writable memory that are not zero, and the registers. */
function liveWords(bytes: Buffer): Region[] {
  const regions: Region[] = [];
  for (const { type, flags, offset, fileSize } of new ElfFile(new BufferSource(bytes, 'core')).segments) {
    for (let at = offset; (type === PT.NOTE || flags & PF.W) && at + 8 <= offset + fileSize; at += 8) {
      if (bytes.readBigUInt64LE(at)) regions.push({ offset: at, size: 8 });
    }
  }
  return regions;
}

/** Of the thousands of words, few matter to any one question, so each case damages many. */
function coreTarget(workspace: Workspace, program: string, kinds: readonly string[], commands: readonly string[]): Run {
  const cores = kinds
    .map((kind) => `${program}-${kind}.core`)
    .map((core) => ({ core, regions: lazy(() => liveWords(workspace.bytesOf(core))) }));
  return (random) => {
    const { core, regions } = random.pick(cores);
    let bytes = workspace.bytesOf(core);
    for (let round = random.pick([1, 4, 16]); round > 0 && bytes.length === workspace.bytesOf(core).length; round--)
      bytes = mutateBytes(bytes, regions(), random);
    workspace.withFile(core, bytes, () => {
      const session = workspace.open(program, core);
      try {
        runCommands(session, [random.pick(commands), random.pick(commands)]);
      } finally {
        session.close();
      }
    });
  };
}

export function fuzzHeap(workspace: Workspace): Run {
  return coreTarget(workspace, 'heaps', ['busy', 'leak'], HEAP_COMMANDS);
}

export function fuzzLocks(workspace: Workspace): Run {
  return coreTarget(workspace, 'hangs', ['rwlock', 'idle'], ['info locks', 'info locks', 'report']);
}

export function fuzzPython(): Run {
  const image = lazy(pythonImage);
  const regions = lazy(() =>
    Array.from({ length: image().bytes.length / 8 }, (_, i) => ({ offset: 8 * i, size: 8 })).filter(({ offset }) =>
      image().bytes.readBigUInt64LE(offset),
    ),
  );
  return (random) => {
    const runtime = attempt(() => runtimeIn(mutateBytes(image().bytes, regions(), random)));
    runtime?.locks();
    for (const frame of runtime?.reader.stackOf(image().thread).frames ?? []) {
      const variables = attempt(() => runtime?.reader.variablesOf(frame)) ?? [];
      for (const { object } of variables)
        if (runtime) new Repr(runtime.objects, random.pick([3, 200, Infinity])).of(object);
    }
  };
}
