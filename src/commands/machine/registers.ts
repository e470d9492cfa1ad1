import type { RegisterSource } from '../../arch/architecture.js';
import { descriptionXml } from '../../arch/tdesc/print.js';
import { attempt, DebuggerError } from '../../util/errors.js';
import type { Debugger } from '../../session/debugger.js';
import { printOptions } from '../../session/print-settings.js';
import { describeGroup, describeRegisters, type RegisterReading } from '../../session/registers.js';
import type { Frame } from '../../unwind/frame.js';
import { registerValue } from '../../unwind/register-value.js';
import { magnitudeText } from '../../values/float-text.js';
import { decodeFloat } from '../../values/floats.js';
import type { Command } from '../interpreter/command.js';
import type { Output } from '../interpreter/output.js';

const NAME_WIDTH = 14;
const VALUE_WIDTH = 18;

function selectedFrame(session: Debugger): Frame {
  return session.requireFrame('The program has no registers now.');
}

function printReadings(out: Output, readings: readonly RegisterReading[]): void {
  for (const { name, value, detail } of readings) {
    out.line(`${name.padEnd(NAME_WIDTH)} ${detail === undefined ? value : `${value.padEnd(VALUE_WIDTH)}  ${detail}`}`);
  }
}

function listing(defaultGroup: string): Command['run'] {
  return ({ session, out }, args) => {
    const [frame, options] = [selectedFrame(session), printOptions(session)];
    const registers = (args ? args.split(/\s+/) : [undefined]).flatMap((word) => {
      const readings =
        word === undefined ? describeGroup(frame, defaultGroup, options) : describeRegisters(frame, word, options);
      printReadings(out, readings);
      return readings;
    });
    out.data(() => ({ registers }));
  };
}

function sourceOf(frame: Frame): RegisterSource {
  return {
    bytes: (name) => attempt(() => registerValue(frame, name)?.bytes()),
    decimal: (bytes, format, precision) =>
      magnitudeText(decodeFloat(bytes, format, frame.machine.memory.littleEndian), {
        style: 'g',
        precision,
        keepsZeros: false,
      }),
  };
}

function unitListing(group: string, none: string, report?: (frame: Frame) => string[] | undefined): Command['run'] {
  return ({ session, out }) => {
    const frame = selectedFrame(session);
    const registers = describeGroup(frame, group, printOptions(session));
    const lines = registers.length ? report?.(frame) : [none];
    if (lines) for (const line of lines) out.line(line);
    else printReadings(out, registers);
    out.data(() => ({ registers }));
  };
}

export const registerCommands: readonly Command[] = [
  {
    name: 'info registers',
    aliases: ['info r'],
    usage: '[GROUP|NAME]...',
    summary: 'Show the general registers of the selected frame, or those that are named.',
    details: 'The groups are general, float, vector, system and all, and some that only one architecture has.',
    examples: ['info registers', 'info registers sp pc', 'info registers vector'],
    completes: 'register',
    run: listing('general'),
  },
  {
    name: 'info all-registers',
    usage: '[GROUP|NAME]...',
    summary: 'Show all registers of the selected frame, with the floating-point and vector ones.',
    examples: ['info all-registers'],
    completes: 'register',
    run: listing('all'),
  },
  {
    name: 'info float',
    usage: '',
    summary: 'Show the state of the floating-point unit.',
    examples: ['info float'],
    run: unitListing('float', 'No floating-point info available for this processor.', (frame) =>
      frame.thread.space.program.arch.floatReport?.(sourceOf(frame)),
    ),
  },
  {
    name: 'info vector',
    usage: '',
    summary: 'Show the state of the vector unit.',
    examples: ['info vector'],
    run: unitListing('vector', 'No vector information'),
  },
  {
    name: 'maintenance print xml-tdesc',
    aliases: ['mt print xml-tdesc'],
    usage: '',
    summary: "Print the target description that defines the selected thread's registers.",
    examples: ['maint print xml-tdesc'],
    run({ session: { thread }, out }) {
      if (!thread) throw new DebuggerError('There is no target description to print.');
      const xml = descriptionXml(thread.space.program.arch, thread.registers);
      for (const line of xml.split('\n')) out.line(line);
      out.data(() => ({ xml }));
    },
  },
  {
    name: 'show architecture',
    usage: '',
    summary: 'Show the architecture of the program or dump.',
    examples: ['show architecture'],
    run({ session, out }) {
      const architecture = session.target?.program.arch.name;
      out.line(`The target architecture is set to "auto"${architecture ? ` (currently "${architecture}")` : ''}.`);
      out.data(() => ({ architecture }));
    },
  },
  {
    name: 'show endian',
    usage: '',
    summary: 'Show the byte order of the program or dump.',
    examples: ['show endian'],
    run({ session, out }) {
      const endian = session.requireTarget().program.arch.littleEndian ? 'little' : 'big';
      out.line(`The target endianness is set automatically (currently ${endian} endian).`);
      out.data(() => ({ endian }));
    },
  },
];
