import js from '@eslint/js';
import tseslint from 'typescript-eslint';
import { cycles, layers } from './scripts/import-rules.js';

const NODE_GLOBALS = ['Buffer', 'URL', 'console', 'process', 'performance', 'setTimeout', 'clearTimeout'];

export default tseslint.config(
  { ignores: ['dist', 'fuzz/build', 'verify/build'] },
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
    files: ['src/**/*.ts', 'assembly/**/*.ts', 'workers/**/*.ts', 'fuzz/*.ts', 'verify/*.ts'],
    plugins: { project: { rules: { cycles, layers } } },
    rules: {
      'project/cycles': 'error',
      'project/layers': 'error',
      '@typescript-eslint/explicit-function-return-type': ['error', { allowExpressions: true }],
    },
  },
  // AssemblyScript's numbers have all 64 bits.
  { files: ['assembly/**/*.ts'], rules: { 'no-loss-of-precision': 'off' } },
);
