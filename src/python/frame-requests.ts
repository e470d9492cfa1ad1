import { TAG } from '../dwarf/constants.js';
import { scopeOf } from '../dwarf/names.js';
import { Scope } from '../expr/scope.js';
import { symbolValue } from '../expr/symbol-values.js';
import { languageOf } from '../languages/index.js';
import { Disassembler } from '../session/disassembly.js';
import type { Frame } from '../unwind/frame.js';
import { registerValue } from '../unwind/register-value.js';
import { enclosingFrame } from '../unwind/static-link.js';
import type { Thread } from '../unwind/thread.js';
import { DebuggerError } from '../util/errors.js';
import type { Json, Received, Requests } from './message.js';
import { blockAround, blockFacts, positionFacts, symbolFacts, symtabFacts } from './symbol-facts.js';
import type { Wire } from './wire.js';

const MAX_INSTRUCTIONS = 1_000_000;

/** What comes before `_FRAME` in the name of GDB's constant. */
const KINDS: Readonly<Record<string, string | undefined>> = {
  inline: 'INLINE',
  'tail call': 'TAILCALL',
  signal: 'SIGTRAMP',
};

function frameFacts(wire: Wire, frame: Frame | undefined): Json {
  return (
    frame && {
      thread: wire.threadNumber(frame.thread),
      level: frame.level,
      pc: String(frame.pc),
      name: frame.name,
      kind: KINDS[frame.kind] ?? 'NORMAL',
      language: frame.function ? languageOf(frame.function.unit.dialect).name : 'unknown',
    }
  );
}

function threadFacts(wire: Wire, thread: Thread | undefined): Json {
  return (
    thread && { number: wire.threadNumber(thread), shownNumber: thread.number, id: thread.id, label: thread.label }
  );
}

/** A function that another is inlined into is at the line of that call, which has no code of its own. */
function framePosition(wire: Wire, frame: Frame): Json {
  const { position, module, function: die, machine, level, thread } = frame;
  const hasInlined = level > 0 && thread.stack.at(level - 1)?.machine === machine;
  if (!hasInlined) return positionFacts(wire, machine.site.address);
  return position && module && die
    ? { symtab: symtabFacts(wire, { module, die }, position.file), line: position.line }
    : {};
}

function disassemble({ session }: Wire, start: Received, last: Received, count: Received): Json {
  const disassembler = new Disassembler(session, start.bigint);
  const limit = Math.min(count.optional?.number ?? Infinity, MAX_INSTRUCTIONS);
  const rows: Json[] = [];
  for (const { address, text, bytes } of limit > 0 ? disassembler.from(disassembler.start) : []) {
    rows.push([String(address), text, bytes.length]);
    if (rows.length >= limit || (!last.isAbsent && address + BigInt(bytes.length) > last.bigint)) break;
  }
  return rows;
}

export function frameRequests(wire: Wire): Requests {
  const { session } = wire;
  return {
    'thread.all': () => session.target?.threads.map((thread) => threadFacts(wire, thread)) ?? [],
    'thread.selected': () => threadFacts(wire, session.thread),
    'thread.isValid': (number) => wire.thread(number) !== undefined,
    'thread.select'(number) {
      const thread = wire.thread(number);
      if (!thread) throw new DebuggerError('Thread no longer exists.');
      session.select(thread);
    },
    'thread.process': () => session.target?.core?.process?.pid ?? (session.thread ? 1 : 0),
    'frame.selected': () => frameFacts(wire, session.frame),
    'frame.newest': () => frameFacts(wire, session.thread?.stack.at(0)),
    'frame.at': (thread, level) => frameFacts(wire, wire.thread(thread)?.stack.at(level.number)),
    'frame.select': (frame) => session.select(wire.frame(frame).thread, wire.frame(frame).level),
    'frame.position': (frame) => framePosition(wire, wire.frame(frame)),
    'frame.stopReason'(wired) {
      const { caller, thread } = wire.frame(wired);
      return caller ? null : (thread.stack.stopReason ?? 'outermost');
    },
    'frame.enclosing'(wired) {
      const frame = wire.frame(wired);
      const outer = frame.function && scopeOf(frame.function);
      return outer?.tag === TAG.subprogram ? frameFacts(wire, enclosingFrame(frame, outer)) : null;
    },
    'frame.block'(frame) {
      const { module, blocks } = wire.frame(frame);
      return module && blocks.length ? blockFacts(wire, { module, die: blockAround(blocks[0]) }) : null;
    },
    'frame.function'(frame) {
      const { module, function: die } = wire.frame(frame);
      return module && die && symbolFacts(wire, { module, die });
    },
    'frame.variable'(wired, name) {
      const frame = wire.frame(wired);
      const scope = new Scope({ space: frame.thread.space, frame, thread: frame.thread });
      const meaning = scope.find(name.text, ['value']);
      return meaning && !meaning.owner ? wire.encode(symbolValue(scope, meaning)) : null;
    },
    'frame.register'(wired, register) {
      const frame = wire.frame(wired);
      const name = typeof register.raw === 'number' ? frame.machine.registers.all[register.raw]?.name : register.text;
      const value = name === undefined ? undefined : registerValue(frame, name);
      return value && wire.encode(value);
    },
    'machine.name': () => wire.space.program.arch.name,
    'machine.registers': () => session.thread?.registers.all.map(({ name, groups }) => [name, groups]) ?? [],
    'machine.code': (start, last, count) => disassemble(wire, start, last, count),
  };
}
