import { attempt } from '../../util/errors.js';
import { lazy, memoize } from '../../util/lazy.js';
import type { DwarfFile } from '../dwarf-file.js';
import { isTypeUnit } from '../unit-header.js';
import type { Unit } from '../unit.js';
import { NONE } from './columns.js';

/** How a unit is found again in a later run, without listing or opening any other. */
const enum Locator {
  Home,
  /** Of the unit in its section or, for one in a split file, of a skeleton that leads to that file. */
  Offset,
  SignatureLow,
  SignatureHigh,
  /** The number of the unit that gives a partial unit its language, or NONE. */
  Importer,
  Length,
}

const enum Home {
  Info,
  Types,
  Supplementary,
  Split,
  SplitTypes,
}

function homeOf({ file, header }: Unit, main: DwarfFile): Home {
  if (file === main) return header.section === 'info' ? Home.Info : Home.Types;
  return !file.isSplit ? Home.Supplementary : isTypeUnit(header) ? Home.SplitTypes : Home.Split;
}

export function locateUnits(units: readonly Unit[], main: DwarfFile): Float64Array {
  const numbers = lazy(() => new Map(units.map((unit, number) => [unit, number])));
  const splitUnits = units.filter(({ skeleton }) => skeleton);
  const skeletons = new Map(splitUnits.map(({ file, skeleton }) => [file, skeleton]));
  // Any unit of a package leads to all of its type units.
  const intoPackage = splitUnits.find(({ file }) => file.links.typeUnit)?.skeleton;
  const locators = new Float64Array(units.length * Locator.Length);
  units.forEach((unit, number) => {
    const at = number * Locator.Length;
    const home = homeOf(unit, main);
    const skeleton = unit.skeleton ?? skeletons.get(unit.file) ?? intoPackage;
    const signature = unit.header.id ?? 0n;
    locators[at + Locator.Home] = home;
    locators[at + Locator.Offset] = (unit.file.isSplit ? skeleton : unit)?.header.offset ?? NONE;
    locators[at + Locator.SignatureLow] = Number(signature & 0xffffffffn);
    locators[at + Locator.SignatureHigh] = Number(signature >> 32n);
    locators[at + Locator.Importer] = (unit.importer && numbers().get(unit.importer)) ?? NONE;
  });
  return locators;
}

/** The reverse: a function from a unit's number to the unit, or to undefined if its file has gone missing. */
export function unitFinder(locators: Float64Array, main: DwarfFile): (number: number) => Unit | undefined {
  const found = new Map<number, Unit | undefined>();
  const find = (number: number): Unit | undefined => {
    const [home, offset, low, high] = locators.subarray(number * Locator.Length);
    if (home === Home.Info) return main.unitAt(offset);
    if (home === Home.Types) return main.units[number];
    if (home === Home.Supplementary) return main.supplementary?.unitAt(offset);
    const { full } = main.unitAt(offset);
    if (!full.skeleton) return undefined;
    return home === Home.Split ? full : full.file.typeUnit((BigInt(high) << 32n) | BigInt(low));
  };
  const findWithImporter = (number: number): Unit | undefined => {
    const unit = find(number);
    const importer = locators[number * Locator.Length + Locator.Importer];
    if (unit && importer !== NONE) unit.importer ??= find(importer);
    return unit;
  };
  return (number) => memoize(found, number, () => attempt(() => findWithImporter(number), main.warn));
}
