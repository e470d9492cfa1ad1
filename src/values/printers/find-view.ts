import { asStruct } from '../../types/members.js';
import { bare } from '../../types/type.js';
import type { Value } from '../value.js';
import type { Printer, View } from './printer.js';

/** How the user's printers, or else the built-in ones, see a struct or a reference to one. */
export function findView(value: Value, userPrinters: readonly Printer[]): View | undefined {
  const outer = bare(value.type);
  const declared = outer.kind === 'reference' ? bare(outer.target) : outer;
  if (declared.kind !== 'struct' || !userPrinters.length) return undefined;
  const type = asStruct(declared) ?? declared;
  for (const printer of userPrinters) {
    const view = printer.view(value.referent(), type);
    if (view) return view;
  }
  return undefined;
}
