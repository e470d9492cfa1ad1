import { resolve } from 'node:path';
import { AT } from '../dwarf/constants.js';
import type { Die } from '../dwarf/die.js';
import { declarationOf, lineTableOf } from '../dwarf/line-table.js';
import { qualifiedName } from '../dwarf/names.js';
import { namedAmong } from '../expr/class-scope.js';
import { Scope } from '../expr/scope.js';
import { symbolValue } from '../expr/symbol-values.js';
import { attempt, DebuggerError } from '../util/errors.js';
import { evaluateInteger, Expressions } from '../session/evaluate.js';
import { codeOfLine, resolveLocation, type Location } from '../session/locations.js';
import { sourceFiles } from '../session/source-files.js';
import { findSymbols, type Domain } from '../symbols/name-lookup.js';
import type { DebugSymbol } from '../symbols/program.js';
import { typeOfSymbol } from '../types/dwarf-types.js';
import { codeSiteAt } from '../unwind/code-site.js';
import type { Json, Received, Requests } from './message.js';
import { objfileFacts } from './objfile-requests.js';
import {
  blockAround,
  blockFacts,
  blocksInside,
  positionFacts,
  symbolFacts,
  symbolsInBlock,
  symtabFacts,
} from './symbol-facts.js';
import type { Wire } from './wire.js';

function domainsIn(list: Received): Domain[] {
  return list.items.map((each) => each.oneOf(['value', 'type', 'tag']));
}

/** GDB keeps C's types and enumerators with its static symbols, and those of languages with namespaces with the global. */
function isGlobal(die: Die, domain: Domain): boolean {
  return die.holder(AT.external) !== undefined || (domain !== 'value' && Boolean(die.unit.dialect.hasScopedNames));
}

function locate(wire: Wire, text: string): Json[] {
  const { session } = wire;
  const { program } = session.requireTarget();
  const current = (): Location => {
    const position = session.frame?.position;
    if (!position) throw new DebuggerError('No default source file.');
    return position;
  };
  const evaluateAddress = (expression: string): bigint => evaluateInteger(session, expression);
  const locations = text ? resolveLocation(program, text, { current, evaluateAddress }) : [current()];
  return locations.flatMap(({ file, line, address }) => {
    const starts = address ?? (file && line ? codeOfLine(program, file, line).map(({ start }) => start) : []);
    return [starts].flat().map((start) => positionFacts(wire, start));
  });
}

export function symbolRequests(wire: Wire): Requests {
  const { session, symbols } = wire;
  const beside = (symbol: Received, die: Die): DebugSymbol => ({ module: symbols.get(symbol).module, die });
  const dieOf = (symbol: Received): Die => symbols.get(symbol).die;
  return {
    'symbol.type': (symbol) => wire.typeNumber(typeOfSymbol(wire.space.program, symbols.get(symbol))),
    'symbol.objfile': (symbol) => objfileFacts(wire, symbols.get(symbol).module),
    'symbol.symtab'(symbol) {
      const file = attempt(() => declarationOf(dieOf(symbol)))?.file;
      return file && symtabFacts(wire, symbols.get(symbol), file);
    },
    'symbol.value'(symbol, where) {
      const frame = where.isAbsent ? undefined : wire.frame(where);
      const scope = new Scope({ space: wire.space, frame, thread: frame?.thread ?? session.thread });
      return wire.encode(symbolValue(scope, { ...symbols.get(symbol), frame }));
    },
    'symbol.inScope'({ text: name }, domains) {
      const meaning = new Expressions(session).scope.find(name, domainsIn(domains));
      const isMember = meaning?.owner !== undefined && !name.includes('::');
      return [meaning && !isMember ? symbolFacts(wire, meaning) : null, isMember];
    },
    'symbol.inFiles'(name, domains, wantsGlobal, limit, file) {
      const only = file.isAbsent ? undefined : wire.modules.get(file);
      const found: Json[] = [];
      for (const domain of domainsIn(domains)) {
        for (const symbol of findSymbols(wire.space.program, name.text, domain, { only })) {
          if (isGlobal(symbol.die, domain) !== wantsGlobal.flag) continue;
          if (found.push(symbolFacts(wire, symbol)) === limit.raw) return found;
        }
      }
      return found;
    },
    'block.at'(address) {
      const { module, scopes, linked } = codeSiteAt(wire.space.program, address.bigint);
      const die = scopes().at(0)?.at(0) ?? module?.object?.addressMap?.unitAt(linked)?.root;
      return module && die && blockFacts(wire, { module, die: blockAround(die) });
    },
    'block.outer': (block) => blockFacts(wire, beside(block, blockAround(dieOf(block).parent ?? dieOf(block)))),
    'block.inner': (block) => blocksInside(dieOf(block)).map((die) => blockFacts(wire, beside(block, die))),
    'block.ofUnit': (block, global) => blockFacts(wire, beside(block, dieOf(block).unit.root), global.flag),
    'block.symbols': (block, global, { raw: name }) =>
      symbolsInBlock(dieOf(block), global.flag)
        .filter((die) => name === null || name === die.name || name === qualifiedName(die))
        .map((die) => symbolFacts(wire, beside(block, die))),
    'block.type'(block, { text: name }, domains) {
      for (let scope: Die | undefined = dieOf(block); scope; scope = scope.parent) {
        const declared = scope.lineage.flatMap(({ children }) => children).filter((die) => !die.flag(AT.declaration));
        const found = domainsIn(domains).flatMap((domain) => namedAmong(declared, name, domain));
        if (found.length) return symbolFacts(wire, beside(block, found[0]));
      }
      return null;
    },
    'source.at': (address) => positionFacts(wire, address.bigint),
    'source.locate': (text) => locate(wire, text.text),
    'source.path'({ text: name }, { text: path }) {
      const found = sourceFiles(session).read({ name, path })?.path;
      return found === undefined ? path : resolve(found);
    },
    'source.lines'(unit, path) {
      const { module, die } = symbols.get(unit);
      const entries = [...(lineTableOf(die.unit)?.entries() ?? [])].filter(({ file }) => file.path === path.text);
      return entries.map(({ line, start }) => [line, String(module.runtime(start))]);
    },
  };
}
