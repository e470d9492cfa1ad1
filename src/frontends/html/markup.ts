import { escapeControls } from '../../util/escape.js';

/** Markup that we wrote. Anything else that goes into a page is text, and is escaped. */
export class Markup {
  constructor(readonly source: string) {}
}

export type Content = Markup | string | number | false | undefined | readonly Content[];

function sourceOf(content: Content): string {
  if (content instanceof Markup) return content.source;
  if (typeof content === 'object') return content.map(sourceOf).join('');
  if (content === undefined || content === false) return '';
  return escapeControls(String(content)).replace(/[&<>"']/g, (character) => `&#${character.charCodeAt(0)};`);
}

type Attributes = Readonly<Record<string, string | number | boolean | undefined>>;

/** `selector` is a tag with its classes, as in `span.file`. It is never text from a dump. */
export function element(selector: string, attributes: Attributes, ...content: readonly Content[]): Markup {
  const [tag, ...classes] = selector.split('.');
  const given: Attributes = { class: classes.join(' ') || undefined, ...attributes };
  const all = Object.entries(given).flatMap(([name, value]) =>
    value === undefined || value === false ? [] : value === true ? ` ${name}` : ` ${name}="${sourceOf(value)}"`,
  );
  return new Markup(`<${tag}${all.join('')}>${sourceOf(content)}${/^(meta|input)$/.test(tag) ? '' : `</${tag}>`}`);
}

export function tag(selector: string, ...content: readonly Content[]): Markup {
  return element(selector, {}, ...content);
}

export function disclosure(
  selector: string,
  isOpen: boolean,
  summary: Content,
  ...content: readonly Content[]
): Markup {
  return element(selector, { open: isOpen }, tag('summary', summary), ...content);
}

export function table(headings: readonly string[], rows: readonly (readonly Content[])[]): Markup {
  const head = headings.map((heading) => element('th', { scope: 'col' }, heading));
  const body = rows.map((cells) => tag('tr', ...cells.map((cell) => tag('td', cell))));
  return tag('table', tag('thead', tag('tr', head)), tag('tbody', body));
}

export function list(items: readonly Content[]): Content {
  return (
    items.length > 0 &&
    tag(
      'ul.plain',
      items.map((item) => tag('li', item)),
    )
  );
}

export function number(value: number): string {
  return String(value).replace(/\B(?=(\d{3})+$)/g, ',');
}

export function countOf(count: number, noun: string): string {
  return `${number(count)} ${noun}${count === 1 ? '' : 's'}`;
}
