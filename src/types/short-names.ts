/** A type's name, split at its template argument lists: `a<b, c>::d` is `a`, `[b, c]` and the rest, `::d`. */
interface Instance {
  readonly template: string;
  readonly args: readonly string[];
  readonly rest: string;
}

const MAX_TEMPLATE_DEPTH = 64;
const STANDARD_NAME = /^(?:std|__gnu_cxx)::(?:(?:__(?:\w*\d+|debug|detail|fs|Cr)|filesystem)::)*(\w+)$/;
const CHARACTER_PREFIXES = new Map(
  Object.entries({ char: '', wchar_t: 'w', char8_t: 'u8', char16_t: 'u16', char32_t: 'u32' }),
);
const TEXT_TEMPLATE =
  /^basic_(string(?:_view|buf|stream)?|[io]stringstream|ios|streambuf|(?:i|o|io)stream|filebuf|[io]?fstream)$/;

/** The templates that may be written without their default arguments, and how many arguments they must have. */
const REQUIRED_ARGUMENTS = new Map([
  ...[
    'vector',
    'deque',
    'list',
    'forward_list',
    'unique_ptr',
    'set',
    'multiset',
    'unordered_set',
    'unordered_multiset',
  ].map((name) => [name, 1] as const),
  ...['map', 'multimap', 'unordered_map', 'unordered_multimap'].map((name) => [name, 2] as const),
]);
const DEFAULT_ARGUMENT = /^std::(?:__\w+::)?(?:allocator|less|hash|equal_to|default_delete|char_traits)<(?!void>).*>$/;

function splitInstance(name: string): Instance | undefined {
  const open = name.indexOf('<');
  const args: string[] = [];
  for (let at = open, start = open + 1, depth = 0; open > 0 && at < name.length; at++) {
    if ('<(['.includes(name[at])) depth++;
    else if ('>)]'.includes(name[at])) depth--;
    if (depth === 0 || (depth === 1 && name[at] === ',')) {
      args.push(name.slice(start, at).trim());
      start = at + 1;
    }
    if (depth === 0) return { template: name.slice(0, open), args, rest: name.slice(start) };
  }
  return undefined;
}

/** `vector` for `std::vector<int>`, in whichever inline namespace. Undefined for a class inside it, or outside `std`. */
export function standardTemplateName(name: string): string | undefined {
  const instance = splitInstance(name);
  return instance?.rest ? undefined : STANDARD_NAME.exec(instance?.template ?? name)?.[1];
}

/** The arguments as they are written in the name. */
export function writtenArguments(name: string): readonly string[] {
  return splitInstance(name)?.args.filter(Boolean) ?? [];
}

function abbreviated({ template, args }: Instance): Pick<Instance, 'template' | 'args'> {
  const standard = STANDARD_NAME.exec(template)?.[1] ?? '';
  const text = TEXT_TEMPLATE.exec(standard)?.[1];
  const required = text ? 1 : (REQUIRED_ARGUMENTS.get(standard) ?? Infinity);
  if (required === Infinity || !args.slice(required).every((arg) => DEFAULT_ARGUMENT.test(arg)))
    return { template, args };
  const prefix = CHARACTER_PREFIXES.get(args[0]);
  if (text) return prefix === undefined ? { template, args } : { template: `std::${prefix}${text}`, args: [] };
  return { template: `std::${standard}`, args: args.slice(0, required) };
}

/**
 * A type's name as people write it: `std::vector<std::string>`. `aliases` has other names for types, which are used
 * wherever those types occur.
 */
export function shortName(name: string, aliases?: ReadonlyMap<string, string>, depth = 0): string {
  const [, core, decoration] = /^(.*?)((?: const| volatile|[*&])*)$/s.exec(name) ?? ['', name, ''];
  const alias = aliases?.get(core);
  if (alias !== undefined) return alias + decoration;
  const instance = depth < MAX_TEMPLATE_DEPTH ? splitInstance(name) : undefined;
  if (!instance) return name;
  const { template, args } = abbreviated(instance);
  // As in GDB, an abbreviation is written afresh: with no aliases in it, and no space between closing brackets.
  const isAsWritten = args === instance.args;
  const list = args.map((arg) => shortName(arg, isAsWritten ? aliases : undefined, depth + 1)).join(', ');
  const brackets = args.length ? `<${list}${isAsWritten && list.endsWith('>') ? ' ' : ''}>` : '';
  return template + brackets + shortName(instance.rest, aliases, depth + 1);
}

/** Whether the class itself, and not only an argument of it, has a shorter name. */
export function hasAbbreviation(name: string): boolean {
  const instance = splitInstance(name);
  return instance?.rest === '' && abbreviated(instance).args !== instance.args;
}
