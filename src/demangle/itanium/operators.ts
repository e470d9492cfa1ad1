import { lazy } from '../../util/lazy.js';

export interface Operator {
  symbol: string;
  /** How many operands follow in an expression. */
  arity: number;
}

/** Entries are a two-letter code and its spelling. The index is the arity. */
const BY_ARITY = [
  'trthrow',
  'ad& atalignof awco_await azalignof co~ dadelete[] de* dldelete gs:: mm-- ng- nt! nxnoexcept pp++ ps+ stsizeof ' +
    'szsizeof twthrow',
  'aa&& an& aN&= aS= ccconst_cast cl() cm, dcdynamic_cast ds.* dt. dv/ dV/= eo^ eO^= eq== ge>= gt> ix[] le<= ls<< ' +
    'lS<<= lt< mi- mI-= ml* mL*= ne!= oo|| or| oR|= pl+ pL+= pm->* pt-> rcreinterpret_cast rm% rM%= rs>> rS>>= ' +
    'scstatic_cast ss<=>',
  'nanew[] nwnew qu?',
];

const operators = lazy((): Map<string, Operator> => {
  const table = new Map<string, Operator>();
  BY_ARITY.forEach((entries, arity) => {
    for (const entry of entries.split(' ')) table.set(entry.slice(0, 2), { symbol: entry.slice(2), arity });
  });
  return table;
});

export function operatorFor(code: string): Operator | undefined {
  return operators().get(code);
}
