import { LruCache } from '../util/lru.js';
import { printed } from './itanium/print-node.js';
import { attempt } from './reader.js';
import { parseSourceName } from './source/parse-source-name.js';
import { Tokens } from './source/tokens.js';

const IDENTIFIER = /^\w*$/;
const MAX_NAME_LENGTH = 1 << 18;
const KEPT_CHARACTERS = 1 << 23;

/** A name with none of these is either canonical already or cannot be parsed, and most templates have none. */
const MAY_CHANGE = new RegExp(
  [
    /[^\w$:<>,*& ]|,[^ ]|>>|[*&][\w&]|>\w/,
    // The spaces that stay are after a comma, between two `>`, and before a lone `const` that ends a type.
    /[^,] (?!>|const[,*&>])|[^>] >|^ |, [ :]/,
    /^::|<::|[< ](?:&|0\w|\d+[a-zA-Z])/,
    /operator|signed|const const|(?:const|volatile)::/,
  ]
    .map(({ source }) => source)
    .join('|'),
);

/** A class's name is asked for again with each of its members. */
const recent = new LruCache<string, string>(KEPT_CHARACTERS, ({ length }) => length);

/**
 * GDB's spelling of a C or C++ name, which is the demangler's, so that one name compares equal however it was written:
 * `Ring<const short int,4>` gives `Ring<short const, 4>`. A name that cannot be parsed is returned as it is.
 */
export function canonicalName(name: string): string {
  const isCanonical = IDENTIFIER.test(name) ? name !== 'unsigned' && name !== 'signed' : !MAY_CHANGE.test(name);
  if (isCanonical || name.length > MAX_NAME_LENGTH) return name;
  return recent.get(name, () => respelled(name) ?? name);
}

function respelled(name: string): string | undefined {
  return attempt(() => printed(parseSourceName(new Tokens(name))));
}

/** Whether GDB's parser of C++ names takes this one. It stops at lambdas, ABI tags and names inside functions. */
export function isParsableName(name: string): boolean {
  return /^[\w:~]*$/.test(name) || (name.length <= MAX_NAME_LENGTH && respelled(name) !== undefined);
}
