import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import Ajv from 'ajv';
import { reportCrash, type ReportOptions } from '../../../src/index.js';
import { fixture, PROGRAMS, ROOT, scratch } from '../../support/run.js';

/** None of this machine's libraries, debug files or cache. */
export const ISOLATED = { sysroot: join(scratch, 'empty-root'), debugFileDirectories: [], useCache: false };

const SCHEMA = JSON.parse(readFileSync(join(ROOT, 'docs', 'report.schema.json'), 'utf8'));

/** The published schema allows fields to be added. Here each field must be in it. */
const closed = JSON.parse(JSON.stringify(SCHEMA), (_, part) => {
  if (part?.examples) return { enum: part.examples };
  return part?.type === 'object' ? { ...part, additionalProperties: false } : part;
});
const ajv = new Ajv();
const validate = ajv.compile(closed);

/** Every report that a test makes goes through this. */
export function checked<T>(report: T) {
  if (!validate(JSON.parse(JSON.stringify(report)))) throw new Error(ajv.errorsText(validate.errors));
  return report;
}

export function reportOn(program: string, core: string, options: ReportOptions = {}) {
  const files = { executable: fixture(program), core: fixture(`${core}.core`) };
  return checked(reportCrash({ ...ISOLATED, sourceDirectories: [PROGRAMS], ...files, ...options }));
}

/** One of the crashes in test/programs/causes.c. */
export function crash(kind: string, build = 'O0') {
  return reportOn(`causes-${build}`, `causes-${build}-${kind}`);
}
