// ESLint rules for what may import what.
import { existsSync, readFileSync } from 'node:fs';
import { dirname, relative, resolve, sep } from 'node:path';

/** A folder imports only from its own row and the rows before it. docs/architecture.md says what each is for. */
const LAYERS = [
  ['util'],
  ['io'],
  ['codecs'],
  ['elf'],
  ['demangle'],
  ['minsyms'],
  ['dwarf', 'btf'],
  ['dwarf/cooked-index'],
  ['arch'],
  ['corefile'],
  ['symbols'],
  ['search'],
  ['types'],
  ['values'],
  ['unwind'],
  ['expr'],
  ['languages'],
  ['process'],
  ['kernel'],
  ['session'],
  ['analysis'],
  ['api', 'index'],
  ['python'],
  ['commands'],
  ['frontends'],
];
const SOURCE = resolve(import.meta.dirname, '..', 'src');

function layerOf(path) {
  const inSource = relative(SOURCE, path).replaceAll(sep, '/');
  const holds = (folder) => inSource.startsWith(`${folder}/`) || inSource.startsWith(`${folder}.`);
  const row = LAYERS.findLastIndex((folders) => folders.some(holds));
  return row < 0 ? undefined : { row, name: LAYERS[row].find(holds) };
}

export const layers = {
  create(context) {
    const own = layerOf(context.filename);
    const check = ({ source }) => {
      if (!own || typeof source?.value !== 'string' || !source.value.startsWith('.')) return;
      const imported = layerOf(resolve(dirname(context.filename), source.value));
      const dwarfKnowsElf = own.name.startsWith('dwarf') && ['elf', 'minsyms'].includes(imported?.name);
      if (!imported || imported.row > own.row || dwarfKnowsElf) {
        context.report({ node: source, message: `src/${own.name} must not import ${source.value}` });
      }
    };
    return {
      ImportDeclaration: check,
      ImportExpression: check,
      ExportNamedDeclaration: check,
      ExportAllDeclaration: check,
    };
  },
};

/** The files of a recursive parser or printer call each other. */
const RECURSIVE = /(^|[\\/])(parse|print)-[\w-]+\.ts$/;
const importsByFile = new Map();

const sourceFile = (from, specifier) => resolve(dirname(from), specifier.replace(/\.js$/, '.ts'));

function importsOf(file) {
  if (!importsByFile.has(file)) {
    const text = existsSync(file) ? readFileSync(file, 'utf8') : '';
    const found = text.matchAll(/^(?:import|export) (?!type )[^;]*?from '(\.[^']+)'/gm);
    importsByFile.set(
      file,
      Array.from(found, ([, specifier]) => sourceFile(file, specifier)),
    );
  }
  return importsByFile.get(file);
}

function reaches(start, goal) {
  const reached = new Set([start]);
  for (const file of reached) for (const next of importsOf(file)) reached.add(next);
  return reached.has(goal);
}

export const cycles = {
  create: (context) => ({
    ImportDeclaration({ source, importKind }) {
      if (importKind === 'type' || !source.value.startsWith('.')) return;
      const imported = sourceFile(context.filename, source.value);
      if (RECURSIVE.test(context.filename) && RECURSIVE.test(imported)) return;
      if (reaches(imported, context.filename))
        context.report({ node: source, message: `${source.value} imports this file in turn` });
    },
  }),
};
