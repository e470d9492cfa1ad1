/** What a kernel writes down about itself for dump tools: lines of `KEY=value`. */
export class VmcoreInfo {
  private readonly entries = new Map<string, string>();

  constructor(text = '') {
    for (const line of text.split(/[\n\0]/)) {
      const equals = line.indexOf('=');
      if (equals > 0) this.entries.set(line.slice(0, equals), line.slice(equals + 1));
    }
  }

  get all(): ReadonlyMap<string, string> {
    return this.entries;
  }

  get release(): string | undefined {
    return this.entries.get('OSRELEASE');
  }

  /** A kernel that was linked without one writes zeros. */
  get buildId(): string | undefined {
    const id = this.entries.get('BUILD-ID');
    return id && /[^0]/.test(id) ? id : undefined;
  }

  get kaslrOffset(): string | undefined {
    const digits = this.entries.get('KERNELOFFSET');
    return digits && /^[\da-f]{1,16}$/.test(digits) ? `0x${digits}` : undefined;
  }

  get pageSize(): number | undefined {
    return this.count('PAGESIZE');
  }

  /** As it was at run time, with KASLR applied. */
  symbol(name: string): bigint | undefined {
    const digits = this.entries.get(`SYMBOL(${name})`);
    return digits && /^[\da-f]{1,16}$/.test(digits) ? BigInt(`0x${digits}`) : undefined;
  }

  number(name: string): bigint | undefined {
    const text = this.entries.get(`NUMBER(${name})`);
    return text && /^(-?\d{1,20}|0x[\da-f]{1,16})$/.test(text) ? BigInt(text) : undefined;
  }

  offset(struct: string, member: string): number | undefined {
    return this.count(`OFFSET(${struct}.${member})`);
  }

  size(struct: string): number | undefined {
    return this.count(`SIZE(${struct})`);
  }

  private count(key: string): number | undefined {
    const text = this.entries.get(key);
    return text && /^\d{1,9}$/.test(text) ? Number(text) : undefined;
  }
}
