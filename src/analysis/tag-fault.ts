import { memoryTagsOf } from '../corefile/memory-tags.js';
import { hex } from '../io/bytes.js';
import { attempt } from '../util/errors.js';
import { siginfoValue } from '../process/siginfo.js';
import type { Target } from '../session/target.js';

const SIGSEGV = 11;

/** A memory access whose pointer had the wrong tag. An asynchronous fault is reported late, and has no address. */
export type TagFault =
  | { readonly kind: 'asynchronous' }
  | {
      readonly kind: 'synchronous';
      readonly address: string;
      /** Undefined if Linux cleared it from the address, as it does for a handler without SA_EXPOSE_TAGBITS. */
      readonly logicalTag: number | undefined;
      /** Undefined if the core lacks it. */
      readonly allocationTag: number | undefined;
    };

/** Undefined unless a tag-check fault ended the process. */
export function tagFaultOf({ core, crashedThread }: Target): TagFault | undefined {
  const tags = core && memoryTagsOf(core);
  if (!tags || !crashedThread?.siginfo) return undefined;
  return attempt((): TagFault | undefined => {
    const info = siginfoValue(crashedThread);
    const code = info.member('si_signo').toNumber() === SIGSEGV ? info.member('si_code').toNumber() : undefined;
    if (code === tags.scheme.faultCodes.asynchronous) return { kind: 'asynchronous' };
    if (code !== tags.scheme.faultCodes.synchronous) return undefined;
    const address = info.member('_sifields').member('_sigfault').member('si_addr').toBigInt();
    const [logicalTag, allocationTag] = [tags.logicalTag(address), attempt(() => tags.allocationTag(address))];
    // Equal tags cannot have caused the fault.
    return {
      kind: 'synchronous',
      address: hex(address, 16),
      logicalTag: logicalTag === 0 && allocationTag === 0 ? undefined : logicalTag,
      allocationTag,
    };
  });
}

/** The lines that GDB adds to the signal's name, without the last full stop. */
export function tagFaultLines(fault: TagFault): string[] {
  if (fault.kind === 'asynchronous') return ['Memory tag violation', 'Fault address unavailable'];
  const tag = (value: number | undefined): string => (value === undefined ? 'unavailable' : hex(value));
  return [
    `Memory tag violation while accessing address ${fault.address}`,
    `Allocation tag ${tag(fault.allocationTag)}`,
    `Logical tag ${tag(fault.logicalTag)}`,
  ];
}
