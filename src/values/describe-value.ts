import { hex } from '../io/bytes.js';
import { attempt } from '../util/errors.js';
import { shortName } from '../types/short-names.js';
import { typeName } from '../types/type-name.js';
import { bare, completed, isIntegral, MAX_TYPE_DEPTH } from '../types/type.js';
import { formatValue } from './format-value.js';
import { textEncoding } from './format-text.js';
import { errorText } from './formatter.js';
import type { PrintOptions } from './print-options.js';
import { findView, type Child, type Shown } from './printer.js';
import type { Value } from './value.js';
import type { ValueInfo } from './value-info.js';

const MAX_DESCRIBED_VALUES = 10_000;

function* partsOf(value: Value, options: PrintOptions): Generator<Child> {
  const view = options.rawValues ? undefined : findView(value, options.printers);
  if (view && !view.printsRaw) return yield* view.children?.() ?? [];
  const type = completed(value.type);
  if (type.kind === 'struct') {
    for (const base of type.bases) yield { name: `<${bare(base.type).name}>`, value: value.field(base) };
    for (const field of type.fields) if (!field.isStatic) yield { name: field.name ?? '', value: value.field(field) };
  } else if (type.kind === 'array' && !textEncoding(type.element, true)) {
    for (let index = 0; index < (type.count ?? 0); index++) yield { value: value.element(index) };
  }
}

/** `text` replaces what `formatValue` would give for the value itself. */
export function describeValue(root: Value, options: PrintOptions, text?: string): ValueInfo {
  let budget = MAX_DESCRIBED_VALUES;
  const textOf = (shown: Shown): string => {
    let problem = '';
    return typeof shown === 'string'
      ? shown
      : (attempt(
          () => formatValue(shown, options),
          (message) => (problem = message),
        ) ?? errorText(problem));
  };
  const describe = (value: Shown, depth: number, ownText = textOf(value)): ValueInfo => {
    if (typeof value === 'string') return { text: value };
    const children: ValueInfo[] = [];
    let isTruncated: true | undefined;
    attempt(() => {
      for (const { name, key, value: part } of partsOf(value.referent(), options)) {
        if (children.length >= options.elements || depth >= Math.min(options.maxDepth, MAX_TYPE_DEPTH) || budget-- <= 0)
          return void (isTruncated = true);
        children.push({
          name: name ?? `[${key === undefined ? children.length : textOf(key)}]`,
          ...describe(part, depth + 1),
        });
      }
    });
    const type = bare(value.type);
    return {
      type: typeName(value.type, { language: options.language, respell: shortName }),
      text: ownText,
      address: value.address === undefined ? undefined : hex(value.address),
      integer: isIntegral(type) || type.kind === 'pointer' ? attempt(() => String(value.toBigInt())) : undefined,
      children: children.length ? children : undefined,
      isTruncated,
    };
  };
  return describe(root, 0, text);
}
