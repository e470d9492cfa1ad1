import type { Architecture } from '../arch/architecture.js';
import { alignUp } from '../io/bytes.js';
import { DebuggerError } from '../util/errors.js';
import { memoize } from '../util/lazy.js';
import { builtinTypes, VOID } from '../types/builtin-types.js';
import { sizeOf, type Field, type StructType, type Type } from '../types/type.js';
import type { Thread } from '../unwind/thread.js';
import { Value } from '../values/value.js';

const SIGINFO_SIZE = 128;
const types = new WeakMap<Architecture, Type>();

/** Linux's siginfo_t under GDB's names. It differs between our architectures only in the size of a word. */
function siginfoType(arch: Architecture): Type {
  const builtins = builtinTypes(arch);
  const { int, long, unsignedInt } = builtins;
  const compound = (
    keyword: 'struct' | 'union',
    members: Readonly<Record<string, Type>>,
    name?: string,
  ): StructType => {
    let size = 0;
    const fields = Object.entries(members).map(([member, type]): Field => {
      const offset = keyword === 'union' ? 0 : alignUp(size, Math.min(sizeOf(type), arch.pointerSize));
      size = Math.max(size, offset + sizeOf(type));
      return { name: member, type, bitOffset: offset * 8 };
    });
    return { kind: 'struct', keyword, name, size, bases: [], fields };
  };
  const typedef = (name: string, target: Type): Type => ({ kind: 'typedef', name, target });
  const address = builtins.pointerTo(VOID);
  const clock = typedef('__clock_t', long);
  const sender = { si_pid: typedef('__pid_t', int), si_uid: typedef('__uid_t', unsignedInt) };
  const si_sigval = compound('union', { sival_int: int, sival_ptr: address }, 'sigval_t');
  const _sifields = compound('union', {
    _pad: { kind: 'array', element: int, count: (SIGINFO_SIZE - alignUp(12, arch.pointerSize)) / 4, isVector: true },
    _kill: compound('struct', sender),
    _timer: compound('struct', { si_tid: int, si_overrun: int, si_sigval }),
    _rt: compound('struct', { ...sender, si_sigval }),
    _sigchld: compound('struct', { ...sender, si_status: int, si_utime: clock, si_stime: clock }),
    _sigfault: compound('struct', { si_addr: address }),
    _sigpoll: compound('struct', { si_band: long, si_fd: int }),
    _sigsys: compound('struct', { _call_addr: address, _syscall: int, _arch: unsignedInt }),
  });
  return compound('struct', { si_signo: int, si_errno: int, si_code: int, _sifields }, 'siginfo');
}

/** `$_siginfo`. Linux writes one only for the thread that took the signal. */
export function siginfoValue({ space, siginfo }: Pick<Thread, 'space' | 'siginfo'>): Value {
  if (!siginfo) throw new DebuggerError('Unable to read siginfo');
  return Value.ofBytes(space, memoize(types, space.program.arch, siginfoType), siginfo);
}
