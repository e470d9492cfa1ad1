import type { RelocationRule, RelocationRules } from '../elf/relocations.js';
import type { AddressMasks, Architecture } from './architecture.js';

export const NO_MASKS: AddressMasks = { code: (address) => address, data: (address) => address };

/** What most architectures have in common. A record overrides those that it differs in. */
export const DEFAULTS = {
  isSupported: true,
  callSiteSlack: 0,
  functionEntry: (pointer) => pointer,
  addressMasks: () => NO_MASKS,
} satisfies Partial<Architecture>;

type RelocationTypes = Partial<Record<RelocationRule['bits'], readonly number[]>>;

/** Turns lists of relocation types, by operation and then by width, into a rule for each type. */
export function relocationRules(types: Partial<Record<RelocationRule['operation'], RelocationTypes>>): RelocationRules {
  const rules: Record<number, RelocationRule> = {};
  for (const operation of ['set', 'pc-relative', 'add', 'subtract', 'ignore'] as const) {
    for (const bits of [6, 8, 16, 32, 64, 'uleb'] as const) {
      for (const type of types[operation]?.[bits] ?? []) rules[type] = { operation, bits };
    }
  }
  return rules;
}

/** `$x`, `$d`, `$t.1`, `$xrv64i2p1`: these mark where code of one kind, or data, begins. */
export function isMappingSymbol(name: string): boolean {
  return /^\$([adtx](\.|$)|xrv)/.test(name);
}
