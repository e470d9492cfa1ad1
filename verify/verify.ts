import { join } from 'node:path';
import { buildAndCrash, chooseBuild, type Crash, type Toolchains } from './compile.js';
import { checkCrash, type Tally } from './check.js';
import { Choices } from './choices.js';
import { generateProgram, type Program } from './program.js';

export interface Verdict extends Tally {
  /** The compiler and its flags. */
  readonly command: string;
  readonly program: Program;
  readonly crash: Crash;
}

/** Makes the program of one seed in a subfolder, crashes it, and questions its core. */
export function verifySeed(seed: number, folder: string, runtime: string, tools: Toolchains): Verdict {
  const choices = new Choices(seed);
  const build = chooseBuild(choices, tools);
  const program = generateProgram(choices, build.hasLibraries);
  const crash = buildAndCrash(join(folder, String(seed)), program, build, runtime);
  const libraries = build.hasLibraries && program.units.length > 1 ? ['-shared', ...build.libraryFlags] : [];
  const command = [build.compiler, ...build.flags, ...build.programFlags, ...libraries].join(' ');
  return { ...checkCrash(program, crash, build.isOptimised), command, program, crash };
}
