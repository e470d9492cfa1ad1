import { attempt } from '../reader.js';
import { parseSymbol } from './parse-encoding.js';
import { Parser } from './parser.js';
import { printed } from './print-node.js';

export interface ItaniumOptions {
  /** Show parameter types, and with them qualifiers, the return type and clone suffixes. */
  parameters: boolean;
  /** Show the return type of a function template. Other functions' return types are not mangled. */
  returnType: boolean;
  /** Spell out `std::string`, `std::istream`, `std::ostream` and `std::iostream` as the templates that they are. */
  verbose: boolean;
}

/** `mangled` starts with `_Z`. */
export function demangleItanium(mangled: string, options: ItaniumOptions, oldScopeSyntax = false): string | undefined {
  const parser = new Parser(mangled, '_Z'.length, options.verbose, oldScopeSyntax);
  const symbol = attempt(() => parseSymbol(parser, options.parameters, options.returnType));
  if (!symbol) return parser.sawAmbiguousScope ? demangleItanium(mangled, options, true) : undefined;
  return attempt(() => printed(symbol));
}
