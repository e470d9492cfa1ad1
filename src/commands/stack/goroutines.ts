import type { Goroutine } from '../../process/go/goroutines.js';
import type { GoroutineInfo } from '../../session/goroutine-info.js';
import { describeGoroutine, goroutineThread, requireGoroutines } from '../../session/goroutines.js';
import { DebuggerError } from '../../util/errors.js';
import { oneLine } from '../../util/escape.js';
import type { Command, CommandContext } from '../interpreter/command.js';
import { styled, type Text } from '../interpreter/output.js';
import { APPLY_DETAILS, applyToEach, type Subject } from './apply.js';
import { printFrame } from './frame-text.js';

const ID_LIST = /^(?:\d+(?:-\d+)?(?:\s+|$))+/;

function stateText({ state, waitReason }: Pick<GoroutineInfo, 'state' | 'waitReason'>): string {
  return waitReason === undefined ? state : `${state} (${waitReason})`;
}

function heading(goroutine: Goroutine): string {
  const { id, thread } = goroutine;
  return `${id}, ${stateText(goroutine)}${thread ? `, on thread ${thread.number} (${thread.label})` : ''}`;
}

/** Those that a list such as `1 3-5` names, in its order. A range may have gaps. */
function goroutinesIn({ session }: CommandContext, list: string): Goroutine[] {
  const goroutines = requireGoroutines(session);
  return list
    .trim()
    .split(/\s+/)
    .flatMap((item) => {
      const [first, last] = item.split('-').map(Number);
      return item.includes('-')
        ? goroutines.all().filter(({ id }) => id >= first && id <= last)
        : goroutines.withId(first);
    });
}

function placeText({ location }: GoroutineInfo): Text[] {
  if (!location) return ['??'];
  const name = styled('function', location.function);
  return location.file === undefined ? [name] : [name, ' at ', styled('file', location.file), `:${location.line}`];
}

function listGoroutines(context: CommandContext, args: string): void {
  const { session, out } = context;
  const goroutines = requireGoroutines(session);
  const isList = ID_LIST.exec(args)?.[0] === args;
  const matches = (info: GoroutineInfo): boolean => `${stateText(info)} ${info.location?.function}`.includes(args);
  const described = (isList ? goroutinesIn(context, args) : goroutines.all()).map((each) =>
    describeGoroutine(goroutines, each),
  );
  const rows = args && !isList ? described.filter(matches) : described;
  const selected = goroutines.on(session.thread)?.id;
  const idWidth = rows.reduce((widest, { id }) => Math.max(widest, String(id).length), 4);
  const stateWidth = rows.reduce((widest, row) => Math.max(widest, stateText(row).length), 5);
  const start = (mark: string, id: string, thread: string, state: string): string =>
    `${mark} ${id.padEnd(idWidth)} ${thread.padEnd(6)} ${state.padEnd(stateWidth)} `;
  if (rows.length) out.line(styled('title', `${start(' ', 'Id', 'Thread', 'State')}Where`));
  else out.line(args ? `No goroutines match '${oneLine(args)}'.` : 'No goroutines.');
  for (const row of rows)
    out.line(
      start(row.id === selected ? '*' : ' ', String(row.id), String(row.thread ?? ''), stateText(row)),
      ...placeText(row),
    );
  out.data(() => ({ goroutines: rows.map((row) => ({ ...row, isSelected: row.id === selected })) }));
}

function selectGoroutine({ session, out }: CommandContext, id: string): void {
  const goroutines = requireGoroutines(session);
  const goroutine = id ? goroutines.withId(Number(id)) : goroutines.on(session.thread);
  if (!goroutine) throw new DebuggerError('The selected thread is running no goroutine.');
  if (id) session.select(goroutineThread(session, goroutine));
  out.line(`[${id ? 'Switching to goroutine' : 'Current goroutine is'} ${heading(goroutine)}]`);
  const frame = id && session.frame ? printFrame(session, out, session.frame) : undefined;
  out.data(() => ({ ...describeGoroutine(goroutines, goroutine), frame }));
}

function goroutineCommand(context: CommandContext, args: string): void {
  const { session, out } = context;
  if (/^\d*$/.test(args)) return selectGoroutine(context, args);
  const all = /^all(?:\s+|$)/.exec(args)?.[0];
  const list = all ?? ID_LIST.exec(args)?.[0];
  if (list === undefined) throw new DebuggerError(`Invalid goroutine ID: ${args}`);
  const chosen = all ? requireGoroutines(session).all() : goroutinesIn(context, list);
  // One at a time, so that each stack can be freed before the next is walked.
  function* subjects(): Generator<Subject> {
    for (const goroutine of chosen) {
      yield {
        thread: goroutineThread(session, goroutine),
        identity: { goroutine: goroutine.id, state: goroutine.state, waitReason: goroutine.waitReason },
        printHeading() {
          if (!/^\d+\s*$/.test(list ?? '')) out.line('\n', styled('title', `Goroutine ${heading(goroutine)}:`));
        },
      };
    }
  }
  applyToEach(context, subjects(), args.slice(list.length), all ? 'goroutine all' : 'goroutine');
}

export const goroutineCommands: readonly Command[] = [
  {
    name: 'info goroutines',
    usage: '[ID…|TEXT]',
    summary: 'List the goroutines, what each waits for and where it is.',
    details: 'TEXT picks those that have it in their state, wait reason or function.',
    examples: ['info goroutines', 'info goroutines chan send'],
    run: listGoroutines,
  },
  {
    name: 'goroutine',
    usage: '[ID] | all|ID… [-q] [-c] [-s] COMMAND',
    summary: 'Select a goroutine, name the selected one, or run a command in several.',
    details: APPLY_DETAILS,
    examples: ['goroutine 18', 'goroutine 18 bt', 'goroutine all bt 3'],
    completes: 'command',
    run: goroutineCommand,
  },
];
