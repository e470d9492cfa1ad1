import { qualifiedName } from '../../dwarf/names.js';
import { objectBehind } from '../../expr/member-access.js';
import { hex } from '../../io/bytes.js';
import { DEFAULT_PRINT_OPTIONS } from '../../languages/index.js';
import { attempt, DebuggerError } from '../../util/errors.js';
import type { Debugger } from '../../session/debugger.js';
import { evaluate, Expressions } from '../../session/evaluate.js';
import { currentLanguage, printOptions } from '../../session/print-settings.js';
import { briefType, typeDefinition, type DefinitionOptions } from '../../types/type-definition.js';
import { typeName } from '../../types/type-name.js';
import { bare, completed, sizeOf, type Type } from '../../types/type.js';
import { wholeObject, withDynamicType } from '../../values/dynamic-object.js';
import { functionPointerText } from '../../values/format-address.js';
import { formatValue } from '../../values/format-value.js';
import { Value } from '../../values/value.js';
import { virtualTablesOf } from '../../values/virtual-tables.js';
import type { Command, CommandContext } from '../interpreter/command.js';
import { typeSettingCommands, typeSettings } from './type-settings.js';
import type { Data } from '../interpreter/output.js';

function takeTypeFlags(session: Debugger, args: string): { options: DefinitionOptions; source: string } {
  const [whole, flags] = /^\/(\S*)\s*/.exec(args) ?? ['', ''];
  const unknown = /[^rmMtToxd]/.exec(flags)?.[0];
  if (unknown) throw new DebuggerError(`unrecognized flag '${unknown}'`);
  if (whole && (!flags || whole === args))
    throw new DebuggerError(flags ? 'expected space after format' : 'flag expected');
  const settings = typeSettings(session);
  const isOn = (on: string, off: RegExp, otherwise: boolean): boolean =>
    (otherwise || flags.includes(on)) && !off.test(flags.slice(flags.lastIndexOf(on) + 1));
  const options: DefinitionOptions = {
    language: currentLanguage(session),
    isRaw: flags.includes('r'),
    showsMethods: isOn('M', /[mo]/, settings.methods),
    showsTypedefs: isOn('T', /[to]/, settings.typedefs),
    nestedTypes: flags.includes('o') ? 0 : settings.nestedTypes,
    offsets: flags.includes('o') ? (isOn('d', /x/, !settings.hex) ? 'decimal' : 'hex') : undefined,
    constantText: (type, integer) =>
      formatValue(Value.ofInteger(session.requireTarget(), type, integer), DEFAULT_PRINT_OPTIONS),
  };
  return { options, source: args.slice(whole.length) || '$' };
}

function describeType(declared: Type, text: string, options: DefinitionOptions): Data {
  const type = completed(declared);
  const fields =
    type.kind === 'struct' ? [...type.bases, ...type.fields].filter(({ isStatic }) => !isStatic) : undefined;
  return {
    type: typeName(declared, options),
    text,
    size: sizeOf(type),
    members: fields?.map(({ name, type: member, bitOffset, bitSize, location }) => ({
      name,
      type: typeName(member, options),
      bitOffset: location ? undefined : bitOffset,
      bitSize: bitSize ?? sizeOf(member) * 8,
    })),
    enumerators:
      type.kind === 'enum' ? type.enumerators.map(({ name, value }) => ({ name, value: String(value) })) : undefined,
  };
}

function showType({ session, out }: CommandContext, args: string, isBrief: boolean): void {
  const { options, source } = takeTypeFlags(session, args);
  const expressions = new Expressions(session);
  const { scope } = expressions;
  let answer;
  try {
    answer = expressions.type(source);
  } catch (error) {
    const namespace = error instanceof DebuggerError && /^[\w:]+$/.test(source) && scope.find(source, ['namespace']);
    if (!namespace) throw error;
    return out.line(`type = ${isBrief ? '' : 'namespace '}${qualifiedName(namespace.die)}`);
  }
  // `whatis` of a typedef's name shows what it stands for, one level down.
  const type = isBrief && answer.isTypeName && answer.type.kind === 'typedef' ? answer.type.target : answer.type;
  const mayBeDynamic =
    printOptions(session).object && !answer.isTypeName && ['struct', 'pointer', 'reference'].includes(bare(type).kind);
  const dynamic = mayBeDynamic ? attempt(() => withDynamicType(expressions.value(source))) : undefined;
  const text = isBrief
    ? `type = ${briefType(scope.program, type, options)}`
    : typeDefinition(scope.program, type, options);
  out.line(
    dynamic ? text.replace('type = ', () => `type = /* real type = ${typeName(dynamic.type, options)} */\n`) : text,
  );
  out.data(() => describeType(type, text, options));
}

function showVirtualTables({ session, out }: CommandContext, args: string): void {
  if (!args) throw new DebuggerError('Argument required (expression to compute).');
  const options = printOptions(session);
  const declared = objectBehind(evaluate(session, args));
  const object = (options.object && wholeObject(declared)) || declared;
  const { space } = object;
  const entryText = (address: bigint): string => {
    let problem = '';
    const pointer = attempt(
      () => space.memory.pointer(address),
      (message) => (problem = message),
    );
    return pointer === undefined ? `<error: ${problem}>` : functionPointerText(space, pointer, options);
  };
  const found = virtualTablesOf(object);
  if (!found.length) return out.line('This object does not have a virtual function table');
  const tables = found
    .filter(({ slotCount }) => slotCount > 0)
    .map(({ className, address, subobject, slotCount }) => ({
      class: className,
      address: hex(address),
      subobject: hex(subobject),
      entries: Array.from({ length: slotCount }, (_, slot) =>
        entryText(address + BigInt(slot * space.memory.pointerSize)),
      ),
    }));
  tables.forEach((table, index) => {
    if (index > 0) out.line();
    out.line(`vtable for '${table.class}' @ ${table.address} (subobject @ ${table.subobject}):`);
    table.entries.forEach((entry, slot) => out.line(`[${slot}]: ${entry}`));
  });
  out.data(() => ({ tables }));
}

export const typeCommands: readonly Command[] = [
  {
    name: 'ptype',
    usage: '[/FLAGS] TYPE|EXPRESSION',
    summary: 'Show the definition of a type, or of the type of an expression.',
    details:
      'FLAGS: o shows offsets, sizes and holes, and x them in hex; m and t leave out methods and typedefs; r abbreviates no name.',
    examples: ['ptype struct node', 'ptype/o *this'],
    completes: 'expression',
    run: (context, args) => showType(context, args, false),
  },
  {
    name: 'whatis',
    usage: '[/r] TYPE|EXPRESSION',
    summary: 'Name the type of an expression, or what a typedef stands for.',
    examples: ['whatis node->next'],
    completes: 'expression',
    run: (context, args) => showType(context, args, true),
  },
  {
    name: 'info vtbl',
    usage: 'EXPRESSION',
    summary: 'Show the virtual tables of a C++ object.',
    examples: ['info vtbl *this'],
    completes: 'expression',
    run: showVirtualTables,
  },
  ...typeSettingCommands,
];
