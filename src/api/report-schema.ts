import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import type { CrashReport, FolderReport } from '../analysis/report/types.js';
import { DebuggerError } from '../util/errors.js';
import { lazy } from '../util/lazy.js';
import { packageRoot } from '../util/package-files.js';

/** The part of JSON Schema that docs/report.schema.json uses. */
interface Schema {
  readonly $ref?: string;
  readonly type?: string;
  readonly const?: unknown;
  readonly enum?: readonly unknown[];
  readonly pattern?: string;
  readonly required?: readonly string[];
  readonly properties?: Readonly<Record<string, Schema>>;
  readonly additionalProperties?: Schema;
  readonly items?: Schema;
}

const wholeSchema = lazy((): unknown =>
  JSON.parse(readFileSync(join(packageRoot(), 'docs', 'report.schema.json'), 'utf8')),
);

/** Follows a reference such as `#/definitions/frame`. */
function resolved(schema: Schema): Schema {
  const steps = schema.$ref?.split('/').slice(1);
  return steps ? resolved(Object(steps.reduce((part, step) => Object(part)[step], wholeSchema()))) : schema;
}

function typeOf(value: unknown): string {
  if (Array.isArray(value)) return 'array';
  return value === null ? 'null' : Number.isInteger(value) ? 'integer' : typeof value;
}

function fits(value: unknown, schema: Schema, path: string): boolean {
  // A later release may add kinds of cause.
  if (schema.enum)
    return /(cause|followedBy)\.kind$/.test(path) ? typeof value === 'string' : schema.enum.includes(value);
  if (schema.const !== undefined) return value === schema.const;
  const type = typeOf(value);
  const isOfType = type === schema.type || (type === 'integer' && schema.type === 'number');
  return isOfType && (schema.pattern === undefined || new RegExp(schema.pattern).test(String(value)));
}

/** A copy with only what the schema describes. */
function checked(value: unknown, stated: Schema, path: string): unknown {
  const schema = resolved(stated);
  if (!fits(value, schema, path)) throw new DebuggerError(`${path} is not as the schema of reports has it`);
  const { items = {}, properties = {}, required = [], additionalProperties } = schema;
  if (Array.isArray(value)) return value.map((item, index) => checked(item, items, `${path}[${index}]`));
  if (schema.type !== 'object') return value;
  const fields = new Map(Object.entries(Object(value)));
  const lacking = required.find((name) => !fields.has(name));
  if (lacking) throw new DebuggerError(`${path} has no "${lacking}"`);
  const known = [...fields].flatMap(([name, field]) => {
    const inner = Object.hasOwn(properties, name) ? properties[name] : additionalProperties;
    return inner ? [[name, checked(field, inner, `${path}.${name}`)]] : [];
  });
  return Object.fromEntries(known);
}

/** JSON from a file, if it is a report. Fields of later releases are dropped. */
export function checkedReport(json: unknown): CrashReport | FolderReport {
  const { schemaVersion, type } = Object(json);
  if (typeof schemaVersion !== 'number') throw new DebuggerError('this JSON is not a report');
  if (schemaVersion !== 1) throw new DebuggerError(`this report has schema ${schemaVersion}, and only 1 is read`);
  return checked(json, { $ref: `#/definitions/${type === 'folder' ? 'folder' : 'crash'}` }, 'report') as
    CrashReport | FolderReport;
}
