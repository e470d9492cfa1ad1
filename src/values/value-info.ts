/** A value as plain data. */
export type ValueInfo = {
  /** Of a part: its member name, its `<Base>` class, or its `[index]` or `[key]`. */
  readonly name?: string;
  readonly type?: string;
  readonly text: string;
  /** Where it is, if it is in memory. */
  readonly address?: string;
  /** An integer, enum, bool or pointer in decimal, as a string since it may not fit a JSON number. */
  readonly integer?: string;
  /** The members or elements, as far as `print elements` and `print max-depth` allow. */
  readonly children?: readonly ValueInfo[];
  /** Set if there are more children than those given. */
  readonly isTruncated?: boolean;
};
