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

const pathInSource = (path) => relative(SOURCE, path).replaceAll(sep, '/');

function layerOf(path) {
  const inSource = pathInSource(path);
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

/** The only files that may import each other. `typesOnly` ones may name each other's types, which loads nothing. */
const KNOTS = [
  // The parts of a recursive parser or printer call each other.
  { files: /^demangle\/\w+\/(parse|print)-[\w-]+\.ts$/, typesOnly: false },
  // One recursive reader: a DIE refers to DIEs in other units and other files.
  { files: /^dwarf\/(die|unit|dwarf-file)\.ts$/, typesOnly: true },
  // A thread owns its frames, and a frame leads back to the whole of its thread.
  { files: /^unwind\/(thread|stack|frame)\.ts$/, typesOnly: true },
];
const importsByFile = new Map();

const sourceFile = (from, specifier) => resolve(dirname(from), specifier.replace(/\.js$/, '.ts'));

function isExcused(from, to, isType) {
  const ends = [from, to].map(pathInSource);
  return KNOTS.some(({ files, typesOnly }) => (isType || !typesOnly) && ends.every((end) => files.test(end)));
}

function importsOf(file) {
  if (!importsByFile.has(file)) {
    const text = existsSync(file) ? readFileSync(file, 'utf8') : '';
    const found = text.matchAll(/^(?:import|export) (type )?[^;]*?from '(\.[^']+)'/gm);
    importsByFile.set(
      file,
      Array.from(found, ([, type, specifier]) => ({ to: sourceFile(file, specifier), isType: type !== undefined })),
    );
  }
  return importsByFile.get(file);
}

/** Within a knot, only the imports that it does not excuse lead anywhere. A way out of it and back in always counts. */
function closesCycle(from, to) {
  const isInKnot = isExcused(from, to, true);
  const reached = new Set([to]);
  for (const file of reached) {
    for (const next of importsOf(file)) if (!isInKnot || !isExcused(file, next.to, next.isType)) reached.add(next.to);
  }
  return reached.has(from);
}

export const cycles = {
  create(context) {
    const check = ({ source, importKind, exportKind }) => {
      if (!source?.value.startsWith('.')) return;
      const imported = sourceFile(context.filename, source.value);
      if (isExcused(context.filename, imported, (importKind ?? exportKind) === 'type')) return;
      if (closesCycle(context.filename, imported))
        context.report({ node: source, message: `${source.value} imports this file in turn` });
    };
    return { ImportDeclaration: check, ExportNamedDeclaration: check, ExportAllDeclaration: check };
  },
};
