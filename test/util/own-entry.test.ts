import { expect, it } from 'vitest';
import { textEncoding } from '../../src/values/format-text.js';
import { openCrash } from '../support/run.js';

it.each(['rust', 'go'])('takes "constructor" for an ordinary name in %s', (language) => {
  const { run, print } = openCrash('ledger-O0');
  run(`set language ${language}`);
  expect(print('constructor')).toBe('No symbol "constructor" in current context.');
});

it('takes no integer type for a character because of such a name', () => {
  const target = { kind: 'int', name: 'int', size: 4, signed: true } as const;
  expect(textEncoding({ kind: 'typedef', name: 'constructor', target }, true)).toBeUndefined();
});
