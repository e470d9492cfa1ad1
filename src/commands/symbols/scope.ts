import { TAG } from '../../dwarf/constants.js';
import { listedDeclarationsIn } from '../../dwarf/declarations.js';
import { DebuggerError } from '../../util/errors.js';
import type { Debugger } from '../../session/debugger.js';
import { codeOfLine, type Location } from '../../session/locations.js';
import { describeSymbol } from '../../session/storage.js';
import type { DebugSymbol, Program } from '../../symbols/program.js';
import { typeOfSymbol } from '../../types/dwarf-types.js';
import { sizeOf } from '../../types/type.js';
import { codeSiteAt } from '../../unwind/code-site.js';
import type { Command } from '../interpreter/command.js';
import { styled } from '../interpreter/output.js';

const DATA_TAGS: readonly number[] = [TAG.formal_parameter, TAG.variable, TAG.constant];

/** A function's name gives its entry, where others may be inlined. A line gives the innermost function there. */
function variablesAt(program: Program, { file, line, address }: Location): DebugSymbol[] {
  const start = address ?? (file && line ? codeOfLine(program, file, line).at(0)?.start : undefined);
  const site = start === undefined ? undefined : codeSiteAt(program, start);
  const module = site?.module;
  if (!module) return [];
  const blocks = site.scopes().at(address === site.functionStart() ? -1 : 0) ?? [];
  const declared = blocks.flatMap((block) => listedDeclarationsIn(block));
  return declared.filter(({ tag }) => DATA_TAGS.includes(tag)).map((die) => ({ module, die }));
}

export function infoScopeCommand(locate: (session: Debugger, text: string) => Location[]): Command {
  return {
    name: 'info scope',
    usage: 'LOCATION',
    summary: 'List the variables that are in scope at a place, and where each is stored.',
    examples: ['info scope main', 'info scope server.c:120'],
    completes: 'function',
    run({ session, out }, args) {
      if (!args) throw new DebuggerError('requires an argument (function, line or *addr) to define a scope');
      const { program } = session.requireTarget();
      const symbols = variablesAt(program, locate(session, args)[0]).map((symbol) => ({
        name: symbol.die.name ?? '',
        description: describeSymbol(program, symbol).description,
        size: sizeOf(typeOfSymbol(program, symbol)),
      }));
      out.line(symbols.length ? `Scope for ${args}:` : `Scope for ${args} contains no locals.`);
      for (const { name, description, size } of symbols)
        out.line('Symbol ', styled('variable', name), ` is ${description}, length ${size}.`);
      out.data(() => ({ symbols }));
    },
  };
}
