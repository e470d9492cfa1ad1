// What assembly/dwarf and its callers agree on. The index's own rows are in cooked-index/shard.ts.

/** The sections that the scanner asks for. `Unit` is the one that holds the unit, and `AltStr` the supplementary file's. */
export const enum Section {
  Unit,
  Abbrev,
  Str,
  LineStr,
  AltStr,
  StrOffsets,
  Line,
}

export const enum Problem {
  EndsEarly,
  AbbreviationsEndEarly,
  LongNumber,
  UnknownForm,
  UnknownCode,
  NoRoot,
  NoDie,
  BadSibling,
  OriginCycle,
  TooDeep,
  NameOutside,
  LineHeader,
  TooLarge,
}

/** The lists of 32-bit numbers in which results are left. */
export const enum List {
  Rows,
  Scopes,
  Deferred,
  Imports,
  /** Its length is in bytes. */
  Pool,
  Origin,
  Nodes,
  LineRows,
  Sequences,
  /** What the caller passes in, and hashes of strings. */
  Scratch,
}

/** The attributes that the scanner looks at. */
export const enum Field {
  Ignored,
  Sibling,
  Name,
  LinkageName,
  /** A specification, abstract origin, extension or signature. */
  Origin,
  Import,
  File,
  Line,
  Size,
  Address,
  EndAddress,
  Ranges,
  CallFile,
  CallLine,
  Language,
  LineTable,
  StringOffsets,
  Directory,
  // From here on, flags.
  External,
  Declaration,
  EnumClass,
  Exported,
  Main,
  // From here on, only their presence counts.
  Location,
  Constant,
  Split,
  Children,
  Count,
}

/** A set of fields. A DIE with ranges has a `Location` too. */
export const enum Has {
  Sibling = 1 << Field.Sibling,
  Name = 1 << Field.Name,
  LinkageName = 1 << Field.LinkageName,
  Origin = 1 << Field.Origin,
  Import = 1 << Field.Import,
  File = 1 << Field.File,
  Line = 1 << Field.Line,
  Size = 1 << Field.Size,
  Address = 1 << Field.Address,
  EndAddress = 1 << Field.EndAddress,
  Ranges = 1 << Field.Ranges,
  CallFile = 1 << Field.CallFile,
  CallLine = 1 << Field.CallLine,
  Language = 1 << Field.Language,
  LineTable = 1 << Field.LineTable,
  StringOffsets = 1 << Field.StringOffsets,
  Directory = 1 << Field.Directory,
  External = 1 << Field.External,
  Declaration = 1 << Field.Declaration,
  EnumClass = 1 << Field.EnumClass,
  Exported = 1 << Field.Exported,
  Main = 1 << Field.Main,
  Location = 1 << Field.Location,
  Constant = 1 << Field.Constant,
  Split = 1 << Field.Split,
  Children = 1 << Field.Children,
}

export const enum Limit {
  ScopeDepth = 200,
  /** Real chains (concrete instance, abstract instance, LTO copy, declaration) have at most four links. */
  OriginChain = 16,
}

/** The fields of a node: a function that has code, or an inlined instance. Nodes are in the order of their DIEs. */
export const enum Node {
  /** Where its DIE starts in the unit. */
  Position,
  /** The first node that is not inside this one. */
  End,
  IsInlined,
  /** The form and value of its DW_AT_ranges or DW_AT_low_pc. Of an address, `Code` has the lower 32 bits. */
  CodeForm,
  Code,
  CodeUpperBits,
  CodeLength,
  CallFile,
  CallLine,
  /** Forms and values again, from the DIE or its origins. */
  NameForm,
  Name,
  LinkageForm,
  Linkage,
  Size,
}

/** In a node, in place of a form. */
export const enum Stored {
  Absent = 0,
  /** It does not fit in a node, and must be read from the DIE. */
  Elsewhere = -1,
}

/** A row of a line table. An offset counts from the start of the row's sequence, so that no row needs a bigint. */
export const enum LineRow {
  Offset,
  File,
  Line,
  Flags,
  Length,
}

export const enum RowFlag {
  IsStatement = 1,
  EndsPrologue = 2,
  /** Since the line last changed, some row has had a discriminator. */
  IsDiscriminated = 4,
}

/** Rows `First` up to `Last` describe `Size` bytes of code. */
export const enum LineSequence {
  StartLow,
  StartHigh,
  Size,
  First,
  Last,
  Length,
}
