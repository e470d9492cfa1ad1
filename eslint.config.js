import js from '@eslint/js';
import { dirname, relative, resolve, sep } from 'node:path';
import tseslint from 'typescript-eslint';

/** A folder imports only from its own row and the rows before it. docs/architecture.md says what each is for. */
const LAYERS = [
  ['io'],
  ['elf'],
  ['demangle'],
  ['minsyms'],
  ['dwarf'],
  ['dwarf/cooked-index'],
  ['arch'],
  ['corefile'],
  ['symbols'],
  ['types', 'values'],
  ['unwind'],
  ['expr'],
  ['kernel'],
  ['session', 'index'],
  ['commands'],
  ['cli'],
];
const SOURCE = resolve(import.meta.dirname, 'src');

function layerOf(path) {
  const inSource = relative(SOURCE, path).replaceAll(sep, '/');
  const holds = (folder) => inSource.startsWith(`${folder}/`) || inSource.startsWith(`${folder}.`);
  const row = LAYERS.findLastIndex((folders) => folders.some(holds));
  return row < 0 ? undefined : { row, name: LAYERS[row].find(holds) };
}

const layers = {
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

const NODE_GLOBALS = ['Buffer', 'URL', 'console', 'process', 'performance', 'setTimeout', 'clearTimeout'];

export default tseslint.config(
  { ignores: ['dist', 'fuzz/build'] },
  js.configs.recommended,
  tseslint.configs.recommended,
  {
    languageOptions: { globals: Object.fromEntries(NODE_GLOBALS.map((name) => [name, 'readonly'])) },
    rules: {
      eqeqeq: 'error',
      '@typescript-eslint/no-unused-vars': ['error', { argsIgnorePattern: '^_' }],
    },
  },
  {
    files: ['src/**/*.ts', 'workers/**/*.ts', 'fuzz/*.ts'],
    plugins: { project: { rules: { layers } } },
    rules: {
      'project/layers': 'error',
      '@typescript-eslint/explicit-function-return-type': ['error', { allowExpressions: true }],
    },
  },
);
