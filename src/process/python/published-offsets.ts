import type { Memory } from '../../io/memory.js';
import type { PythonLayout } from './layout.js';

export const COOKIE = 'xdebugpy';
/** After the cookie come the version and whether the build is free-threaded. Every entry has 8 bytes. */
const HEADER_ENTRIES = 3;

/**
 * The table at the start of the runtime has a section for each struct: its size, and then offsets in it. What the
 * entries mean is not published, and changes with each minor version. `name@N` is there from 3.N on.
 */
const SECTIONS = [
  'runtime: size finalizing interpreters',
  'interpreter: size id next threads main@14 gc modules sys builtins lockPointer lock enabled locked holder codeGeneration@14 tlbcGeneration@14',
  'thread: size previous next interpreter frame base@15 profiled@15 profiledSequence@15 handle id chunk status holdsLock@15 wantsLock@15 exception@15 exceptionState@15',
  'error: value@15',
  'frame: size previous code instruction locals owner stackPointer@14 tlbcIndex@14',
  'code: size file name qualifiedName lines firstLine argumentCount localNames localKinds instructions tlbc@14',
  'object: size type',
  'type: size name repr flags basicSize@15 dictOffset@15',
  'heapType: size@15 cachedKeys@15',
  'tuple: size items length',
  'list: size items length',
  'set: size@14 used@14 table@14 mask@14',
  'dict: size keys values',
  'float: size value',
  'long: size tag digits',
  'bytes: size length data',
  'text: size state length ascii',
];
export const NEWEST_MINOR = 15;

/** Undefined if the table does not fit what the version should have. */
export function publishedLayout(memory: Memory, runtime: bigint, minor: number): PythonLayout | undefined {
  const entries = new Map<string, number>();
  for (const section of SECTIONS) {
    const [title, ...fields] = section.split(/:? /);
    for (const [name, since = 0] of fields.map((field) => field.split('@'))) {
      if (Number(since) <= minor)
        entries.set(
          `${title}.${name}`,
          Number(memory.unsigned(runtime + BigInt((HEADER_ENTRIES + entries.size) * 8), 8)),
        );
    }
  }
  let fits = entries.get('object.size') === 2 * memory.pointerSize && entries.get('object.type') === memory.pointerSize;
  const offset = (title: string, name: string): number => {
    const value = entries.get(`${title}.${name}`) ?? Infinity;
    fits &&= value < (entries.get(`${title}.size`) ?? 0);
    return value;
  };
  const offsets = <Name extends string>(title: string, ...names: Name[]): Record<Name, number> =>
    Object.fromEntries(names.map((name) => [name, offset(title, name)])) as Record<Name, number>;
  const layout: PythonLayout = {
    runtime: offsets('runtime', 'interpreters'),
    interpreter: offsets('interpreter', 'next', 'threads', 'lockPointer'),
    thread: offsets('thread', 'next', 'interpreter', 'frame', 'handle', 'id'),
    frame: {
      ...offsets('frame', 'previous', 'code', 'instruction', 'locals', 'owner'),
      namespace: 5 * memory.pointerSize,
    },
    code: offsets('code', 'file', 'name', 'lines', 'firstLine', 'localNames', 'localKinds', 'instructions'),
    type: offsets('type', 'name', 'flags'),
    data: {
      tuple: offset('tuple', 'items'),
      list: offset('list', 'items'),
      bytes: offset('bytes', 'data'),
      digits: offset('long', 'digits'),
      float: offset('float', 'value'),
      ...offsets('dict', 'keys', 'values'),
      ascii: offset('text', 'ascii'),
    },
  };
  return fits ? layout : undefined;
}
