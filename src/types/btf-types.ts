import type { Architecture } from '../arch/architecture.js';
import { KIND, type Btf, type BtfRecord } from '../btf/btf.js';
import { canonicalName } from '../demangle/canonical-name.js';
import { lazy, memoize } from '../util/lazy.js';
import { floatType, VOID } from './builtin-types.js';
import { checkTypeDepth } from './type.js';
import type { EnumType, Enumerator, Field, FunctionType, Qualifier, StructType, Type } from './type.js';

const QUALIFIERS: Readonly<Partial<Record<number, Qualifier>>> = {
  [KIND.const]: 'const',
  [KIND.volatile]: 'volatile',
  [KIND.restrict]: 'restrict',
};
export const TAGGED_KINDS: readonly number[] = [KIND.struct, KIND.union, KIND.enum, KIND.enum64];
/** These only name or annotate another type. */
const TRANSPARENT_KINDS: readonly number[] = [KIND.typeTag, KIND.declarationTag, KIND.function, KIND.variable];
const [IS_SIGNED, IS_BOOL] = [1 << 24, 4 << 24];

function range(count: number): number[] {
  return Array.from({ length: count }, (_, i) => i);
}

/** The types of one BTF. As with DWARF, a type reads those that it names only when it is asked for them. */
export class BtfTypes {
  private readonly types = new Map<number, Type>();
  private readonly lookups = new Map<string, BtfRecord[]>();

  constructor(
    readonly btf: Btf,
    private readonly arch: Architecture,
  ) {}

  /** A struct, union or enum. */
  tagged(name: string): Type | undefined {
    const records = this.named(name, TAGGED_KINDS);
    // An enum that is only declared has no enumerators.
    const record = records.find(({ count }) => count > 0) ?? records.at(0);
    return record && this.read(record.id);
  }

  typedef(name: string): Type | undefined {
    const record = this.named(name, [KIND.typedef]).at(0);
    return record && this.read(record.id);
  }

  /** Of a function or variable. Undefined if several have the name, since nothing tells which is which. */
  typeOfSymbol(name: string, isCode: boolean): Type | undefined {
    const records = this.named(name, [isCode ? KIND.function : KIND.variable]);
    return records.length === 1 ? this.read(records[0].id) : undefined;
  }

  /** Each enumerator of this name, with its enum. */
  enumerators(name: string): { type: Type; value: bigint }[] {
    return this.btf.enumsWith(name).flatMap((record) => {
      const type = this.read(record.id);
      const found = type.kind === 'enum' ? type.enumerators.filter((each) => each.name === name) : [];
      return found.map(({ value }) => ({ type, value }));
    });
  }

  read(id: number): Type {
    if (id === 0) return VOID;
    const { base, firstId } = this.btf;
    if (base && id < firstId) return btfTypes(base, this.arch).read(id);
    return memoize(this.types, id, () => {
      let record = this.btf.record(id);
      for (let depth = 0; TRANSPARENT_KINDS.includes(record.kind); depth++) {
        checkTypeDepth(depth);
        if (record.sizeOrType === 0) return VOID;
        record = this.btf.record(record.sizeOrType);
      }
      return record.id === id ? this.create(record) : this.read(record.id);
    });
  }

  private named(name: string, kinds: readonly number[]): BtfRecord[] {
    return memoize(this.lookups, name, () => this.btf.named(name)).filter(({ kind }) => kinds.includes(kind));
  }

  private create(record: BtfRecord): Type {
    const { kind, name, sizeOrType: size } = record;
    const target = lazy(() => this.read(kind === KIND.array ? record.word(0) : record.sizeOrType));
    const withTarget = <T extends object>(rest: T): T & { target: Type } => ({
      ...rest,
      get target() {
        return target();
      },
    });
    const qualifier = QUALIFIERS[kind];
    if (qualifier) return withTarget({ kind: 'qualified', qualifier } as const);
    switch (kind) {
      case KIND.int:
        if (record.word(0) & IS_BOOL) return { kind: 'bool', name, size };
        return { kind: 'int', name: canonicalName(name), size, signed: Boolean(record.word(0) & IS_SIGNED) };
      case KIND.float:
        return this.float(name, size);
      case KIND.pointer:
        return withTarget({ kind: 'pointer', size: this.arch.pointerSize } as const);
      case KIND.typedef:
        return withTarget({ kind: 'typedef', name } as const);
      case KIND.array:
        return {
          kind: 'array',
          // A flexible array has the count 0.
          count: record.word(2) || undefined,
          get element() {
            return target();
          },
        };
      case KIND.struct:
      case KIND.union:
        return this.struct(record);
      case KIND.forward:
        return this.declaration(record);
      case KIND.enum:
      case KIND.enum64:
        return this.enumeration(record);
      case KIND.prototype:
        return this.function(record, target);
      default:
        return { kind: 'unknown', name: `<BTF kind ${kind}>`, size: 0 };
    }
  }

  private float(name: string, size: number): Type {
    const { longDouble } = this.arch.abi;
    if (size === 4 || size === 8) return floatType(name, size, size === 4 ? 'single' : 'double');
    return size === longDouble.size ? floatType(name, size, longDouble.format) : { kind: 'unknown', name, size };
  }

  private struct(record: BtfRecord): StructType {
    const fields = lazy(() => range(record.count).map((index) => this.field(record, index)));
    return {
      kind: 'struct',
      keyword: record.kind === KIND.union ? 'union' : 'struct',
      name: record.name || undefined,
      size: record.sizeOrType,
      bases: [],
      get fields() {
        return fields();
      },
    };
  }

  private field(struct: BtfRecord, index: number): Field {
    const [nameAt, typeId, place] = range(3).map((word) => struct.word(index * 3 + word));
    const type = lazy(() => this.read(typeId));
    let [bitOffset, bitSize] = struct.hasFlag ? [place & 0xffffff, place >>> 24] : [place, 0];
    // Without the flag, a bit-field has an integer type of its own.
    const integer = struct.hasFlag || typeId === 0 ? undefined : this.btf.record(typeId);
    if (integer?.kind === KIND.int && (integer.word(0) & 0xff) !== integer.sizeOrType * 8) {
      bitOffset += (integer.word(0) >>> 16) & 0xff;
      bitSize = integer.word(0) & 0xff;
    }
    return {
      name: this.btf.string(nameAt) || undefined,
      bitOffset,
      bitSize: bitSize || undefined,
      get type() {
        return type();
      },
    };
  }

  private declaration({ name, hasFlag }: BtfRecord): StructType {
    const keyword = hasFlag ? 'union' : 'struct';
    const { base } = this.btf;
    const findDefinition = lazy(() => {
      const own = this.named(name, [hasFlag ? KIND.union : KIND.struct]);
      // The compiler's tools join a declaration to its definition unless there are several.
      if (own.length > 1) return undefined;
      const type = own.length ? this.read(own[0].id) : base && btfTypes(base, this.arch).tagged(name);
      return type?.kind === 'struct' ? type : undefined;
    });
    return { kind: 'struct', keyword, name, size: 0, bases: [], fields: [], findDefinition };
  }

  private enumeration(record: BtfRecord): EnumType {
    const { hasFlag: signed, sizeOrType: size } = record;
    const words = record.kind === KIND.enum64 ? 3 : 2;
    const enumerators = range(record.count).map((index): Enumerator => {
      const [nameAt, low, high = 0] = range(words).map((word) => record.word(index * words + word));
      const bits = (BigInt(high) << 32n) | BigInt(low);
      return { name: this.btf.string(nameAt), value: signed ? BigInt.asIntN((words - 1) * 32, bits) : bits };
    });
    return { kind: 'enum', name: record.name || undefined, size, signed, isScoped: false, enumerators };
  }

  private function(record: BtfRecord, returns: () => Type): FunctionType {
    const ids = range(record.count).map((index) => record.word(index * 2 + 1));
    const parameters = lazy(() => ids.filter(Boolean).map((id) => ({ type: this.read(id) })));
    return {
      kind: 'function',
      size: 1,
      isPrototyped: true,
      isVariadic: ids.at(-1) === 0,
      get returns() {
        return returns();
      },
      get parameters() {
        return parameters();
      },
    };
  }
}

const readers = new WeakMap<Btf, BtfTypes>();

export function btfTypes(btf: Btf, arch: Architecture): BtfTypes {
  return memoize(readers, btf, () => new BtfTypes(btf, arch));
}
