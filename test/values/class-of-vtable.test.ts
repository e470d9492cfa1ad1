import { describe, expect, it } from 'vitest';
import { openCrash } from '../support/run.js';

describe.each(['gcc', 'clang'])('from %s', (compiler) => {
  const { print, run } = openCrash(`instances-${compiler}`);

  it.each(
    ['size = 16', 'size = 17', "mark = 97 'a'", 'color = Green', 'side = 5', 'radius = 6'].map((member, index) => [
      member,
      index,
    ]),
  )('finds the dynamic type that has %s', (member, index) =>
    expect(run('set print object on', `p *all[${index}]`)).toContain(`${member}}`),
  );

  it('finds each instance of a variable template', () => {
    expect(['ceiling<long>', 'ceiling<char>', 'slots<4>', 'slots<5>'].map(print)).toEqual(['90', "90 'Z'", '8', '10']);
  });
});
