import { expressionNode } from '../../session/browse/frame-variables.js';
import { sessionState, type Debugger } from '../../session/debugger.js';
import { localNames } from '../../session/completion.js';
import { currentLanguage, printSettings } from '../../session/print-settings.js';
import { attempt, DebuggerError } from '../../util/errors.js';
import type { FormatLetter } from '../../values/print-options.js';
import type { MiCommand, MiCommands } from './command.js';
import { isSimple, takePrintValues, type PrintValues } from './frames.js';
import { Repeated, type MiTuple } from './records.js';
import type { MiRequest } from './request.js';
import { selectedThreadId } from './threads.js';
import { VariableObject } from './variable-object.js';

/** What a variable object shares with all that descends from it. */
interface Origin {
  readonly opened: object | undefined;
  /** Set if the expression depends on a frame. */
  readonly threadId: number | undefined;
  /** It follows the selected frame. */
  readonly isFloating: boolean;
}

interface Entry {
  readonly name: string;
  readonly origin: Origin;
  readonly parent?: Entry;
  /** Among its parent's children. */
  readonly index?: number;
  readonly children: Set<Entry>;
  object: VariableObject;
  format: string;
  /** What the client was last told. */
  scope: 'true' | 'false' | 'invalid';
}

/** For a client that asks for all the children of an endless container. */
const MAX_LISTED_CHILDREN = 10_000;
const FORMATS = new Map<string, FormatLetter | undefined>([
  ['natural', undefined],
  ['binary', 't'],
  ['decimal', 'd'],
  ['hexadecimal', 'x'],
  ['octal', 'o'],
  ['zero-hexadecimal', 'z'],
]);

const registry = sessionState(() => ({ entries: new Map<string, Entry>(), lastNumber: 0, usesPrinters: false }));

/** It stays the same while the same files are open. A kernel's target does not: each selection makes another. */
function openedIn({ target }: Debugger): object | undefined {
  return target?.kernel ?? target;
}

function formatNamed(request: MiRequest, word: string): string {
  const format = [...FORMATS.keys()].find((name) => word && name.startsWith(word));
  if (!format) throw request.error(`The format must be one of ${[...FORMATS.keys()].join(', ')}.`);
  return format;
}

function takeEntry(session: Debugger, request: MiRequest): Entry {
  const entry = registry(session).entries.get(request.take('the name of a variable object'));
  if (!entry) throw new DebuggerError('Variable object not found');
  return entry;
}

function textOf(session: Debugger, { object, format }: Entry, chosen = format): string {
  const letter = FORMATS.get(chosen);
  return object.text({ radix: printSettings(session).options.radix, format: letter });
}

function valueField(session: Debugger, entry: Entry, values: PrintValues): string | undefined {
  const { isDynamic, node, section } = entry.object;
  const isWanted = values === 'all' || (values === 'simple' && (isDynamic || section || isSimple(node)));
  return isWanted ? textOf(session, entry) : undefined;
}

function dynamicFields({ hint, isDynamic }: VariableObject): MiTuple {
  return { displayhint: hint, dynamic: isDynamic ? 1 : undefined };
}

function hasMore(object: VariableObject): number {
  return Number(object.isDynamic && object.children(0, 1).length > 0);
}

function describe(session: Debugger, entry: Entry, values: PrintValues): MiTuple {
  const { name, parent, object, origin } = entry;
  return {
    name,
    exp: parent && object.expression,
    numchild: object.childCount,
    value: valueField(session, entry, values),
    type: object.section ? undefined : object.node.typeName,
    'thread-id': origin.threadId,
    ...dynamicFields(object),
    has_more: object.isDynamic || !parent ? hasMore(object) : undefined,
  };
}

function evaluateObject(session: Debugger, source: string): VariableObject {
  // A client that has not asked for printers does not know dynamic objects.
  const changes = registry(session).usesPrinters ? {} : { rawValues: true };
  return new VariableObject(source, expressionNode(session, source, changes));
}

function dependsOnFrame(session: Debugger, source: string): boolean {
  const locals = new Set(localNames(session));
  return source.match(/(?<![\w.]|->|::)[\w$]+/g)?.some((word) => word[0] === '$' || locals.has(word)) ?? false;
}

const create: MiCommand = ({ session }, request) => {
  const state = registry(session);
  const [wanted, frame] = [request.take('a name or "-"'), request.take('"*" or "@"')];
  // Some clients do not quote an expression that has spaces.
  const source = [request.take('an expression'), ...request.words].join(' ');
  if (wanted !== '-' && !/^[a-z]/i.test(wanted)) throw request.error('name of object must begin with a letter');
  if (frame !== '*' && frame !== '@') throw request.error('The frame must be "*" or "@". Use --frame to choose one.');
  const name = wanted === '-' ? `var${++state.lastNumber}` : wanted;
  if (state.entries.has(name)) throw new DebuggerError('Duplicate variable object name');
  const object = evaluateObject(session, source);
  const isFloating = frame === '@';
  const threadId = !isFloating && dependsOnFrame(session, source) ? selectedThreadId(session) : undefined;
  const origin = { opened: openedIn(session), threadId, isFloating };
  const entry: Entry = { name, origin, object, children: new Set(), format: 'natural', scope: 'true' };
  state.entries.set(name, entry);
  return describe(session, entry, 'all');
};

function childEntry(session: Debugger, parent: Entry, object: VariableObject, index: number): Entry {
  const { entries } = registry(session);
  const { expression } = object;
  const plain = `${parent.name}.${expression.startsWith('<anonymous') ? `${index}_anonymous` : expression}`;
  // A printer may give several children one name.
  const name = entries.has(plain) && entries.get(plain)?.index !== index ? `${plain}#${index}` : plain;
  const entry = entries.get(name) ?? { ...parent, name, parent, index, object, children: new Set(), format: 'natural' };
  entries.set(name, entry);
  parent.children.add(entry);
  return entry;
}

const listChildren: MiCommand = ({ session }, request) => {
  const values = takePrintValues(request) ?? 'none';
  const entry = takeEntry(session, request);
  const [from = -1, to = -1] = [request.optionalInteger('an index'), request.optionalInteger('an index')];
  const [start, wanted] = from < 0 || to < 0 ? [0, Infinity] : [Math.min(from, to), to];
  const end = Math.min(wanted, start + MAX_LISTED_CHILDREN);
  const found = entry.object.children(start, end + 1);
  const children = found
    .slice(0, end - start)
    .map((object, index) => describe(session, childEntry(session, entry, object, start + index), values));
  return {
    numchild: children.length,
    displayhint: entry.object.hint,
    children: children.length ? new Repeated('child', children) : undefined,
    has_more: Number(found.length > children.length),
  };
};

/** Gives how many were deleted. */
function deleteChildren(session: Debugger, entry: Entry): number {
  const doomed = [...entry.children];
  for (const { name, children } of doomed) {
    registry(session).entries.delete(name);
    for (const child of children) doomed.push(child);
  }
  entry.children.clear();
  return doomed.length;
}

/** A dump never changes. Only an object that follows the selected frame does, or one whose dump has been closed. */
function changeOf(session: Debugger, entry: Entry, values: PrintValues): MiTuple | undefined {
  const { name, origin, object: before, scope: scopeBefore } = entry;
  if (entry.parent || (!origin.isFloating && origin.opened === openedIn(session))) return undefined;
  const textBefore = textOf(session, entry);
  const now = origin.isFloating ? attempt(() => evaluateObject(session, before.expression)) : undefined;
  entry.scope = now ? 'true' : origin.isFloating ? 'false' : 'invalid';
  if (!now)
    return scopeBefore === entry.scope
      ? undefined
      : { name, in_scope: entry.scope, type_changed: 'false', has_more: 0 };
  entry.object = now;
  const isSameValue = now.node.value?.address === before.node.value?.address && textBefore === textOf(session, entry);
  const isSameType = now.node.typeName === before.node.typeName;
  if (isSameValue && isSameType && scopeBefore === 'true') return undefined;
  // A change of type makes the client ask for the children again.
  const isNew = deleteChildren(session, entry) > 0 || !isSameType;
  return {
    name,
    value: valueField(session, entry, values),
    in_scope: 'true',
    type_changed: String(isNew),
    ...(isNew && { new_type: now.node.typeName, new_num_children: now.childCount }),
    ...dynamicFields(now),
    has_more: hasMore(now),
  };
}

function about(answer: (entry: Entry, session: Debugger, request: MiRequest) => MiTuple | void): MiCommand {
  return ({ session }, request) => answer(takeEntry(session, request), session, request);
}

export const variableCommands: MiCommands = {
  'enable-pretty-printing': ({ session }) => void (registry(session).usesPrinters = true),
  'var-create': create,
  'var-list-children': listChildren,
  'var-delete'({ session }, request) {
    const keepsItself = request.options('-c').has('-c');
    const entry = takeEntry(session, request);
    const count = deleteChildren(session, entry);
    if (keepsItself) return { ndeleted: count };
    registry(session).entries.delete(entry.name);
    entry.parent?.children.delete(entry);
    return { ndeleted: count + 1 };
  },
  'var-update'({ session }, request) {
    const values = takePrintValues(request) ?? 'none';
    const isAll = ['*', '@'].includes(request.words[0]);
    const entries = isAll ? [...registry(session).entries.values()] : [takeEntry(session, request)];
    return {
      changelist: entries.map((entry) => changeOf(session, entry, values)).filter((change) => change !== undefined),
    };
  },
  'var-evaluate-expression'({ session }, request) {
    const format = request.options('-f=').get('-f');
    const entry = takeEntry(session, request);
    return { value: textOf(session, entry, format === undefined ? undefined : formatNamed(request, format)) };
  },
  'var-set-format': about((entry, session, request) => {
    entry.format = formatNamed(request, request.take('a format'));
    return { format: entry.format, value: textOf(session, entry) };
  }),
  'var-show-format': about(({ format }) => ({ format })),
  'var-show-attributes': about(() => ({ attr: 'noneditable' })),
  'var-info-type': about(({ object }) => ({ type: (!object.section && object.node.typeName) || '' })),
  'var-info-num-children': about(({ object }) => ({ numchild: object.childCount })),
  'var-info-expression': about(({ object }, session) => ({
    lang: (object.node.options.language ?? currentLanguage(session)).name.replace(/^./, (first) => first.toUpperCase()),
    exp: object.expression,
  })),
  'var-info-path-expression': about(({ object: { node, section } }, _session, request) => {
    const path = section || node.part.memberPrefix !== undefined ? '' : node.part.expression;
    if (path === undefined) throw request.error('No expression leads to this object.');
    return { path_expr: path };
  }),
  'var-set-visualizer': about((entry, session, request) => {
    const visualizer = request.take('a visualizer');
    if (visualizer !== 'None' && visualizer !== 'gdb.default_visualizer')
      throw request.error('The visualizer must be None or gdb.default_visualizer.');
    const { expression, node, section } = entry.object;
    deleteChildren(session, entry);
    entry.object = new VariableObject(expression, node.withOptions({ rawValues: visualizer === 'None' }), section);
  }),
  // Both limit what -var-update reports, and nothing in a dump changes.
  'var-set-frozen': about(() => undefined),
  'var-set-update-range': about(() => undefined),
  'var-assign': about((_entry, _session, request) => {
    throw request.error('Variable object is not editable: a dump is only read.');
  }),
};
