import type { Cursor } from '../io/cursor.js';
import { FORM } from './constants.js';
import { formSize, type Encoding } from './forms.js';

/** Reads an abbreviation from its tag on: each `next` moves to another attribute, and makes no object. */
export class AttributeSpecs {
  readonly tag: number;
  readonly hasChildren: boolean;
  attribute = 0;
  form = 0;
  /** Of the form; it may be VARIABLE_SIZE. */
  size = 0;
  /** The value of an implicit constant, or else the size. */
  operand = 0;

  constructor(
    private readonly cursor: Cursor,
    private readonly encoding: Encoding,
  ) {
    this.tag = cursor.uleb();
    this.hasChildren = cursor.u8() !== 0;
  }

  next(): boolean {
    const { cursor } = this;
    this.attribute = cursor.uleb();
    this.form = cursor.uleb();
    if (this.attribute === 0 && this.form === 0) return false;
    this.size = formSize(this.form, this.encoding);
    this.operand = this.form === FORM.implicit_const ? cursor.sleb() : this.size;
    return true;
  }
}
