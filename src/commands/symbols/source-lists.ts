import { basename, dirname, normalize } from 'node:path';
import { sourceFilesOf } from '../../session/module-sources.js';
import { DebuggerError } from '../../util/errors.js';
import { SafeRegex } from '../../util/safe-regex.js';
import type { Module } from '../../symbols/module.js';
import { takeFlags } from '../interpreter/arguments.js';
import type { Command, CommandContext } from '../interpreter/command.js';
import { styled } from '../interpreter/output.js';

/** Undefined without debug information. */
function sourcePaths(module: Module): Set<string> | undefined {
  return module.object?.dwarf && new Set(sourceFilesOf(module).map(({ path }) => normalize(path)));
}

function infoSources({ session, out }: CommandContext, args: string): void {
  const { flags, rest } = takeFlags(args, ['-dirname', '-basename']);
  if (flags.size > 1) throw new DebuggerError("You cannot give both -basename and -dirname to 'info sources'.");
  if (flags.size && !rest) throw new DebuggerError("Missing REGEXP for 'info sources'.");
  const regex = SafeRegex.posix(rest);
  const partOf = flags.has('-dirname') ? dirname : flags.has('-basename') ? basename : String;
  const modules = session.requireTarget().program.modules.map((module) => {
    const paths = sourcePaths(module);
    const files = [...regex.filter(paths ?? [], (path) => partOf(path))];
    out.line(styled('file', module.displayName), ':', paths ? '\n' : '\n(Objfile has no debug information.)\n');
    files.forEach((path, index) => out.write(index ? ', ' : '', styled('file', path)));
    if (files.length) out.line('\n');
    return { module: module.displayName, files };
  });
  out.data(() => ({ modules }));
}

export const infoSourcesCommand: Command = {
  name: 'info sources',
  usage: '[-dirname|-basename] [REGEX]',
  summary: 'List the source files of each object file, or those whose paths match.',
  examples: ['info sources', 'info sources -basename ^main'],
  run: infoSources,
};
