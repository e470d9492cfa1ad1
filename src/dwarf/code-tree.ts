import { attempt } from '../util/errors.js';
import type { AddressRange } from '../util/sorted.js';
import { FORM } from './constants.js';
import type { Die } from './die.js';
import { isAddressIndexForm } from './forms.js';
import { codeRanges, isDiscarded, listedCodeRanges } from './lists.js';
import { List, Node, Stored } from './scanner/layout.js';
import { withScanner } from './scanner/scanner.js';
import type { Unit } from './unit.js';

/**
 * The functions of a unit that have code, from one pass that makes no objects. With them most questions need the
 * unit's bytes no more. Damage is a warning, and the nodes before it stay.
 */
export class CodeTree {
  readonly count: number;
  private readonly nodes: Int32Array;

  /** `withDetails` adds the inlined instances, and the names. */
  constructor(
    private readonly unit: Unit,
    withDetails: boolean,
  ) {
    const isFlat = attempt(() => unit.dialect.isFlat) === true;
    this.nodes = withScanner((scanner) => {
      scanner.wasm.clearNodes();
      attempt(() => {
        // Without details the DIEs are read next, and a compressed unit should not be inflated twice.
        scanner.loadUnit(unit.file, unit.header, withDetails ? undefined : unit.cursorAt(0).data);
        scanner.wasm.findCode(isFlat, withDetails);
      }, unit.file.warn);
      scanner.wasm.closeNodes(0);
      return scanner.list(List.Nodes);
    });
    this.count = this.nodes.length / Node.Size;
  }

  field(node: number, field: Node): number {
    return this.nodes[node * Node.Size + field];
  }

  dieOf(node: number): Die {
    return this.unit.dieAt(this.field(node, Node.Position));
  }

  /** As `codeRanges` of its DIE. Damage is a warning. */
  rangesOf(node: number): AddressRange[] {
    return attempt(() => this.readRanges(node), this.unit.file.warn) ?? [];
  }

  private readRanges(node: number): AddressRange[] {
    const { unit } = this;
    const form = this.field(node, Node.CodeForm);
    const value = this.field(node, Node.Code);
    if (form === Stored.Elsewhere) return codeRanges(this.dieOf(node));
    if (form !== FORM.addr && !isAddressIndexForm(form)) return listedCodeRanges(unit, form, value);
    const start =
      form === FORM.addr
        ? (BigInt(this.field(node, Node.CodeUpperBits) >>> 0) << 32n) | BigInt(value >>> 0)
        : unit.indexedAddress(value);
    return isDiscarded(start, unit) ? [] : [{ start, end: start + BigInt(this.field(node, Node.CodeLength)) }];
  }
}
