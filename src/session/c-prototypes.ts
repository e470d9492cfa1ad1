import { AT, TAG } from '../dwarf/constants.js';
import { C } from '../dwarf/dialects.js';
import type { Die } from '../dwarf/die.js';
import type { Unit } from '../dwarf/unit.js';
import { memoize } from '../util/lazy.js';
import type { Module } from '../symbols/module.js';
import type { Program } from '../symbols/program.js';
import { typeOfDie } from '../types/dwarf-types.js';
import { declaration } from '../types/type-name.js';

const MAX_MODIFIERS = 8;
/** Stands for the declarator in the spelling of a return type. */
const HOLE = '\0';

/** Text that two DIEs share if they are the same pointers and qualifiers around the same name; else undefined. */
function shapeOf(type: Die | undefined): string | undefined {
  let shape = '';
  let link = type;
  for (; link && shape.length < MAX_MODIFIERS; link = link.reference(AT.type)) {
    const { tag } = link;
    const name = link.string(AT.name);
    shape += String.fromCharCode(tag);
    if (name !== undefined) return `${shape} ${name}`;
    if (tag !== TAG.pointer_type && tag !== TAG.const_type && tag !== TAG.volatile_type) return undefined;
  }
  return link ? undefined : shape;
}

/**
 * Writes the declarations of C functions in bulk. The 150,000 parameters of a kernel have a few thousand spellings,
 * but each unit has its own DIEs for them, and building a type for every one would take most of a listing's time.
 */
export class CPrototypes {
  private readonly parameters = new Map<string, string>();
  private readonly returns = new Map<string, string>();
  /** The unit that is being listed, and the shapes of its types. */
  private unit: Unit | undefined;
  private shapes = new Map<Die | undefined, string | undefined>();

  constructor(
    private readonly program: Program,
    private readonly module: Module,
  ) {}

  /** As `declaration` would write it. */
  declare(subprogram: Die, name: string): string {
    const declared = subprogram.has(AT.abstract_origin)
      ? (subprogram.lineage.find((link) => !link.has(AT.abstract_origin)) ?? subprogram)
      : subprogram;
    const isPrototyped = subprogram.holder(AT.prototyped)?.flag(AT.prototyped) ?? false;
    const parameters: string[] = [];
    let isVariadic = false;
    for (const child of declared.children) {
      if (child.tag === TAG.formal_parameter) parameters.push(this.spell(child.type, '', this.parameters));
      isVariadic ||= child.tag === TAG.unspecified_parameters;
    }
    if (isVariadic && (parameters.length || isPrototyped)) parameters.push('...');
    else if (!parameters.length && isPrototyped) parameters.push('void');
    const returned = this.spell(subprogram.type, HOLE, this.returns);
    const hole = returned.indexOf(HOLE);
    // Joined rather than added, to give one flat string to keep instead of a tree of pieces.
    return [returned.slice(0, hole), name, '(', parameters.join(', '), ')', returned.slice(hole + 1)].join('');
  }

  private spell(type: Die | undefined, name: string, known: Map<string, string>): string {
    const write = (): string => declaration(typeOfDie(this.program, this.module, type), name, { language: C });
    if (type && type.unit !== this.unit) [this.unit, this.shapes] = [type.unit, new Map()];
    const shape = memoize(this.shapes, type, shapeOf);
    return shape === undefined ? write() : memoize(known, shape, write);
  }
}
