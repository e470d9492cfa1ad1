import { hex } from '../../io/bytes.js';
import type { Debugger } from '../../session/debugger.js';
import { frameWithArguments } from '../../session/show-values.js';
import type { Frame } from '../../unwind/frame.js';
import type { Command } from '../interpreter/command.js';
import { argumentsText } from './frame-text.js';
import { styled } from '../interpreter/output.js';

export function frameAddress(frame: Frame): string {
  return hex(frame.machine.step?.cfa ?? frame.machine.cfa ?? 0n);
}

/** The caller's registers that this frame keeps in memory. */
function savedRegisters({ machine, kind, thread }: Frame): { name: string; address: string }[] {
  const saved = kind === 'inline' || kind === 'tail call' ? [] : [...(machine.step?.saved ?? [])];
  return saved
    .sort(([a], [b]) => a - b)
    .flatMap(([number, place]) => {
      const name = thread.space.program.arch.dwarf.name(number, machine.registers);
      return name !== undefined && place !== 'lost' && 'at' in place ? { name, address: hex(place.at) } : [];
    });
}

function neighboursOf(frame: Frame): string[] {
  const { caller, kind, level, thread } = frame;
  const callee = level ? thread.stack.at(level - 1) : undefined;
  const outer =
    kind === 'inline'
      ? `inlined into frame ${level + 1}`
      : kind === 'tail call'
        ? 'tail call frame'
        : caller && `called by frame at ${frameAddress(caller)}`;
  return [outer, callee && `caller of frame at ${frameAddress(callee)}`].filter((text) => text !== undefined);
}

export function frameDetailsCommand(findFrame: (session: Debugger, text: string) => Frame): Command {
  return {
    name: 'info frame',
    aliases: ['info f'],
    usage: '[N|function NAME|address ADDRESS]',
    summary: 'Describe a frame: its address, how it was found, and where it saved registers.',
    examples: ['info frame', 'info frame 2'],
    run({ session, out }, args) {
      const frame = findFrame(session, args);
      const info = frameWithArguments(session, frame);
      const { pcRegister } = frame.thread.space.program.arch;
      const address = frameAddress(frame);
      const savedPc = frame.caller?.pc ?? frame.machine.step?.pc;
      const saved = savedRegisters(frame);
      const neighbours = neighboursOf(frame);
      out.line(args ? `Stack frame at ${address}:` : `Stack level ${frame.level}, frame at ${address}:`);
      out.write(` ${pcRegister} = `, styled('address', info.pc));
      if (info.function !== undefined) out.write(' in ', styled('function', info.function));
      if (info.file !== undefined) out.write(' (', styled('file', info.file), `:${info.line})`);
      out.line(`; saved ${pcRegister} = ${savedPc === undefined ? '<not saved>' : hex(savedPc)}`);
      if (!frame.caller && frame.thread.stack.stopReason)
        out.line(` Outermost frame: ${frame.thread.stack.stopReason}`);
      if (neighbours.length) out.line(` ${neighbours.join(', ')}`);
      if (frame.function) out.line(` source language ${frame.function.unit.language}.`);
      if (info.arguments?.length) out.line(' args: ', ...argumentsText(info.arguments));
      out.line(
        ` Found by ${info.foundBy === 'cfi' ? 'call frame information' : info.foundBy}. Previous frame's sp is ${address}`,
      );
      if (saved.length)
        out.line(` Saved registers:\n  ${saved.map(({ name, address: at }) => `${name} at ${at}`).join(', ')}`);
      out.data(() => ({ ...info, address, savedRegisters: saved }));
    },
  };
}
