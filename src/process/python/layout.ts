import type { Architecture } from '../../arch/architecture.js';
import { alignUp } from '../../io/bytes.js';

/** Where the members that we read are, in one version of CPython. */
export interface PythonLayout {
  readonly runtime: { readonly interpreters: number };
  /** Before 3.13 the lock is found by its shape. */
  readonly interpreter: { readonly next: number; readonly threads: number; readonly lockPointer?: number };
  /** Before 3.13, `frame` leads to a record on the C stack, which has the frame. */
  readonly thread: Offsets<'next' | 'interpreter' | 'frame' | 'handle' | 'id'>;
  readonly stackRecord?: Offsets<'frame' | 'previous'>;
  readonly frame: Offsets<'previous' | 'code' | 'instruction' | 'locals' | 'owner' | 'namespace'>;
  readonly code: Offsets<'file' | 'name' | 'lines' | 'firstLine' | 'localNames' | 'localKinds' | 'instructions'>;
  readonly type: Offsets<'name' | 'flags'>;
  /** Of the items or digits in each kind of object, or of the pointer to them. */
  readonly data: Offsets<'tuple' | 'list' | 'bytes' | 'digits' | 'float' | 'keys' | 'values' | 'ascii'>;
}

type Offsets<Name extends string> = Readonly<Record<Name, number>>;

/**
 * Lays out members as C does. Each is a letter for its size, with a count before it or a name after it: `p` for a
 * pointer or a long, `q` for 8 bytes, `i` for 4, `h` for 2 and `b` for 1.
 */
function struct<Name extends string>({ pointerSize, abi }: Architecture, members: string): Offsets<Name> {
  const sizes: Readonly<Record<string, number>> = { p: pointerSize, q: 8, i: 4, h: 2, b: 1 };
  const offsets: Record<string, number> = {};
  let end = 0;
  for (const [, count, kind, name] of members.matchAll(/(\d*)([pqihb])(?::(\w+))?/g)) {
    const start = alignUp(end, Math.min(sizes[kind], abi.maxScalarAlignment ?? 8));
    if (name) offsets[name] = start;
    end = start + sizes[kind] * Number(count || 1);
  }
  return offsets as Offsets<Name>;
}

const CODE_NAMES = 'p:localNames p:localKinds p:file p:name p p:lines';

/** 3.11 and 3.12 publish no offsets. */
export function knownLayout(arch: Architecture, minor: 11 | 12): PythonLayout {
  const word = arch.pointerSize;
  const common = {
    runtime: struct<'interpreters'>(arch, '5i 2p p:interpreters'),
    type: struct<'name' | 'flags'>(arch, '3p p:name 17p p:flags'),
  };
  const data = { tuple: 3 * word, list: 3 * word, bytes: 4 * word, digits: 3 * word, float: 2 * word };
  const dictionary = struct<'keys' | 'values'>(arch, '3p q p:keys p:values');
  if (minor === 11) {
    return {
      ...common,
      interpreter: struct<'next' | 'threads'>(arch, 'p:next q p:threads'),
      thread: struct(arch, 'p p:next p:interpreter 7i p:frame 9p i p p:handle p:id'),
      stackRecord: struct(arch, 'b p:frame p:previous'),
      frame: struct(arch, '3p p:namespace p:code p p:previous p:instruction i b b:owner p:locals'),
      code: struct(arch, `6p i 2h 4i i:firstLine 5i ${CODE_NAMES} 3p i p b:instructions`),
      data: { ...data, ...dictionary, ascii: 6 * word },
    };
  }
  return {
    ...common,
    interpreter: struct<'next' | 'threads'>(arch, 'p:next 2q i p 2i 3q p:threads'),
    thread: struct(arch, 'p p:next p:interpreter 7i p:frame 7p i p p:handle p:id'),
    stackRecord: struct(arch, 'p:frame p:previous'),
    frame: struct(arch, 'p:code p:previous 3p p:namespace p p:instruction i h b:owner p:locals'),
    code: struct(arch, `6p 5i i:firstLine 6i ${CODE_NAMES} 2p q p i p b:instructions`),
    data: { ...data, ...dictionary, ascii: 5 * word },
  };
}
