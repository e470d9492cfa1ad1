import { Flag } from '../../dwarf/cooked-index/columns.js';
import { first } from '../../expr/names/meaning.js';
import { hex } from '../../io/bytes.js';
import { DebuggerError } from '../../util/errors.js';
import { evaluateInteger, Expressions } from '../../session/evaluate.js';
import { storageOf } from '../../session/storage.js';
import type { Command } from '../interpreter/command.js';
import { styled } from '../interpreter/output.js';

export const symbolCommands: readonly Command[] = [
  {
    name: 'info symbol',
    usage: 'ADDRESS',
    summary: 'Name the symbol and section that an address is in.',
    examples: ['info symbol $pc', 'info symbol 0x401136'],
    completes: 'expression',
    run({ session, out }, args) {
      if (!args) throw new DebuggerError('Argument required (address).');
      const { program, masks } = session.requireTarget();
      const address = masks.data(evaluateInteger(session, args));
      const symbol = program.symbolAt(address);
      if (!symbol) return out.line(`No symbol matches ${args}.`);
      const { name, module, minimal } = symbol;
      const offset = Number(address - symbol.address);
      const section = minimal?.section?.name;
      const hasSeveralFiles = program.modules.length > 1 || module.object?.debugElf;
      out.write(
        styled('function', name),
        offset ? ` + ${offset}` : '',
        section === undefined ? '' : ` in section ${section}`,
      );
      out.line(...(hasSeveralFiles ? [' of ', styled('file', module.displayName)] : []));
      out.data(() => ({ name, offset, section, module: module.displayName }));
    },
  },
  {
    name: 'info address',
    usage: 'SYMBOL',
    summary: 'Say where a symbol is stored.',
    examples: ['info address main'],
    completes: 'expression',
    run({ session, out }, args) {
      if (!args) throw new DebuggerError('Argument required.');
      const name = args.replace(/^'(.*)'$/, '$1');
      const { description, address } = storageOf(new Expressions(session).scope, name);
      out.line(`Symbol "${name}" is ${description}.`);
      out.data(() => ({ name, description, address: address === undefined ? undefined : hex(address) }));
    },
  },
  {
    name: 'info main',
    usage: '',
    summary: "Name the program's main function.",
    examples: ['info main'],
    run({ session, out }) {
      const functions = session.requireTarget().program.executable?.object?.index?.entries(['function']) ?? [];
      const name = first(functions, ({ flags }) => Boolean(flags & Flag.Main))?.qualifiedName ?? 'main';
      out.line(styled('function', name));
      out.data(() => ({ name }));
    },
  },
];
