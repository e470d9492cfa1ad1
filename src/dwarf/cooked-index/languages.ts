import { attempt } from '../../util/errors.js';
import { lazy } from '../../util/lazy.js';
import { TAG } from '../constants.js';
import type { Dialect } from '../dialects.js';
import { isAggregateTag } from '../names.js';
import type { Unit } from '../unit.js';
import { Flag, type ScannedColumns } from './columns.js';

export function languageFlagOf(language: Dialect | undefined): number {
  return language?.isFlat ? Flag.C : language?.hasClasses ? Flag.Cxx : 0;
}

/** `flags` for an entry with this tag in a unit with this language. In C++ a class is the same in every unit. */
export function withLanguage(flags: number, tag: number, languageFlag: number): number {
  const isShared =
    languageFlag === Flag.Cxx && (isAggregateTag(tag) || tag === TAG.enumeration_type || tag === TAG.enumerator);
  return (flags & ~(Flag.C | Flag.Cxx | (isShared ? Flag.Static : 0))) | languageFlag;
}

/** What the scan found out about a unit. `imports` are unit numbers. */
export interface UnitFacts {
  readonly unit: Unit;
  readonly language: Dialect | undefined;
  readonly imports: readonly number[];
}

function languageRank({ language }: UnitFacts): number {
  return language?.hasClasses ? 1 : 0;
}

/** For each unit, the one that gives it its language. C++ goes first, since its rules also find what C's do. */
function languageGivers(facts: readonly UnitFacts[]): (UnitFacts | undefined)[] {
  const givers = facts.map((own) => (own.language ? own : undefined));
  const stating = facts.filter(({ language }) => language);
  for (const giver of stating.sort((a, b) => languageRank(b) - languageRank(a))) {
    const waiting = [giver];
    for (const { imports } of waiting) {
      for (const number of imports) {
        if (givers[number]) continue;
        givers[number] = giver;
        waiting.push(facts[number]);
      }
    }
  }
  return givers;
}

/** The partial units of dwz state no language, and are scanned before it is known who imports them. */
export function inheritLanguages({ flags, tags, units }: ScannedColumns, facts: readonly UnitFacts[]): void {
  if (facts.every(({ language }) => language)) return;
  const inherited = languageGivers(facts).map((giver, number) => {
    const { unit, language } = facts[number];
    if (language) return () => 0;
    if (giver) unit.importer = giver.unit;
    // A skeleton states none either, but has no entries and so is never asked.
    return lazy(() => languageFlagOf(giver?.language ?? attempt(() => unit.dialect)));
  });
  for (let entry = 0; entry < flags.length; entry++) {
    const languageFlag = inherited[units[entry]]();
    if (languageFlag) flags[entry] = withLanguage(flags[entry], tags[entry], languageFlag);
  }
}
