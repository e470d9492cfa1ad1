import { splitQualifiedName } from '../../demangle/qualified-name.js';
import { AT, TAG } from '../../dwarf/constants.js';
import type { Die } from '../../dwarf/die.js';
import { isNamespaceTag, ownName, qualifiedName } from '../../dwarf/names.js';
import type { Frame } from '../../unwind/frame.js';
import { attempt } from '../../util/errors.js';
import { memoize } from '../../util/lazy.js';
import { isDeclaredLater } from './meaning.js';

/** What the using-directives, using-declarations and namespace aliases of one scope bring in. */
export interface Imports {
  /** The namespaces of `using namespace a`. */
  namespaces(): Die[];
  /** The qualified names that a name stands for after `using a::b` or `namespace c = a`. */
  spellings(name: string): string[];
}

interface Statements {
  readonly directives: Die[];
  readonly declarations: Map<string, Die[]>;
}

const MAX_ALIAS_CHAIN = 16;

const statementsByScope = new WeakMap<Die, Statements>();

/** An alias may name another alias. */
function targetOf(statement: Die): Die | undefined {
  let target = statement.reference(AT.import);
  for (let links = 0; target?.tag === TAG.imported_declaration && links < MAX_ALIAS_CHAIN; links++)
    target = target.reference(AT.import);
  return target;
}

/** A block without code stands for the one around it. */
function statementsIn(scope: Die): Die[] {
  const isCodeless = (die: Die): boolean =>
    die.tag === TAG.lexical_block && !die.has(AT.low_pc) && !die.has(AT.ranges) && scope.has(AT.low_pc);
  const links = isNamespaceTag(scope.tag) ? [scope] : scope.lineage;
  return links.flatMap((link) => link.children).flatMap((die) => (isCodeless(die) ? die.children : die));
}

function readStatements(scope: Die): Statements {
  const statements: Statements = { directives: [], declarations: new Map() };
  for (const die of scope.unit.dialect.hasClasses || scope.unit.dialect.hasModules ? statementsIn(scope) : []) {
    if (die.tag === TAG.imported_module) statements.directives.push(die);
    if (die.tag !== TAG.imported_declaration) continue;
    const name = attempt(() => die.name ?? ownName(die.reference(AT.import) ?? die));
    if (name !== undefined) memoize(statements.declarations, name, () => []).push(die);
  }
  return statements;
}

/** With a frame, only the statements that its line comes after. */
export function importsOf(scope: Die, frame?: Frame): Imports {
  const { directives, declarations } = memoize(statementsByScope, scope, readStatements);
  // Inside a function, GCC gives them all the line of a closing brace.
  const hasLines = isNamespaceTag(scope.tag) || scope === scope.unit.root || !scope.unit.producer.startsWith('GNU');
  const targets = (statements: readonly Die[]): Die[] =>
    statements
      .filter((die) => !(hasLines && isDeclaredLater(die, frame)))
      .flatMap((die) => attempt(() => targetOf(die)) ?? []);
  return {
    namespaces: () => targets(directives),
    spellings(name) {
      const [outermost, ...rest] = splitQualifiedName(name);
      const wholes = targets(declarations.get(outermost) ?? []).flatMap((target) => qualifiedName(target) ?? []);
      return [...new Set(wholes)].map((whole) => [whole, ...rest].join('::'));
    },
  };
}
