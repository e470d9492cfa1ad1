import type { VariableNode } from '../../session/browse/variable-node.js';
import { completed, type Access } from '../../types/type.js';
import { attempt } from '../../util/errors.js';
import { lazy } from '../../util/lazy.js';
import { TOO_DEEP } from '../../values/formatter.js';
import type { PrintOptions } from '../../values/print-options.js';

const ACCESS_ORDER: readonly Access[] = ['public', 'private', 'protected'];
/** A reference is shown as what it refers to. */
const REFERENCE = /^@0x[\da-f]+: /;

/** A node of the shared tree in the shape that GDB gives its variable objects. */
export class VariableObject {
  /** With `section`, it is the `public`, `private` or `protected` child of the class in `node`. */
  constructor(
    readonly expression: string,
    readonly node: VariableNode,
    readonly section?: Access,
  ) {}

  /** Whether a printer gives its text and its children. */
  get isDynamic(): boolean {
    return !this.section && this.node.view() !== undefined;
  }

  get hint(): 'string' | 'map' | 'array' | undefined {
    if (!this.isDynamic) return undefined;
    const first = this.node.children(0, 1).at(0)?.part;
    if (!first) return this.node.view()?.text ? 'string' : undefined;
    return first.key !== undefined ? 'map' : first.role === 'element' ? 'array' : undefined;
  }

  /** Not known of a dynamic one, for which clients ask until there are no more. */
  get childCount(): number {
    return this.isDynamic ? 0 : (this.classChildren()?.length ?? this.node.childCount ?? 0);
  }

  children(start: number, end: number): VariableObject[] {
    const plain = (node: VariableNode): VariableObject => new VariableObject(node.part.name, node);
    if (this.hint !== 'map')
      return this.classChildren()?.slice(start, end) ?? this.node.children(start, end).map(plain);
    // Keys and values alternate.
    const first = start - (start % 2);
    return this.node
      .children(first / 2, Math.ceil(end / 2))
      .flatMap((entry) => [entry.key ?? entry, entry])
      .map((node, index) => new VariableObject(`[${first + index}]`, node))
      .slice(start - first, end - first);
  }

  /** Empty if it cannot be read, which is how editors are told. */
  text(changes: Partial<PrintOptions>): string {
    const { node, section } = this;
    if (section) return '';
    if (node.view()?.leavesText) return node.preview(changes);
    if (this.isDynamic) return node.text({ ...changes, summary: true })?.replace(/ = \{\.\.\.\}$/, '') || TOO_DEEP;
    const { value } = node;
    const type = value && attempt(() => (value.absence ? undefined : completed(value.referent().type)));
    // A language with enums and slices of its own says too little by its members alone.
    if (type?.kind === 'struct') return node.options.language?.valueText ? node.preview(changes) : TOO_DEEP;
    return type?.kind === 'array' ? `[${node.childCount}]` : (node.text(changes)?.replace(REFERENCE, '') ?? '');
  }

  /** In C++, members are one level down, under their access. */
  private readonly classChildren = lazy((): VariableObject[] | undefined => {
    const { node, section } = this;
    const first = this.isDynamic || !node.options.language?.hasClasses ? undefined : node.children(0, 1).at(0);
    if (first?.part.role !== 'member' && first?.part.role !== 'base') return undefined;
    const all = node.children(0, Infinity);
    const own = all.filter(({ part }) => part.access === section).map((each) => new VariableObject(each.name, each));
    const used = section ? [] : ACCESS_ORDER.filter((access) => all.some(({ part }) => part.access === access));
    return [...own, ...used.map((access) => new VariableObject(access, node, access))];
  });
}
