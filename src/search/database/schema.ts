/** `tsSY`, in the file's header. It tells a symbol database from any other SQLite file. */
export const APPLICATION_ID = 0x74735359;

/** Released databases are users' data. docs/search.md says what a change of the schema must do. */
export const SCHEMA_VERSION = 1;

/** The values of `objects.debug_info`, from the poorest to the richest. */
export const DEBUG_INFO_LEVELS = ['none', 'partial', 'full'] as const;
export type DebugInfoLevel = (typeof DEBUG_INFO_LEVELS)[number];

/** The tables whose rows belong to one object. */
export const OBJECT_TABLES: readonly string[] = ['strings', 'symbols', 'extents', 'inlined_calls', 'locations'];

/** SQLite keeps this text, so the comments are there for whoever types `.schema`. */
export const SCHEMA = `
CREATE TABLE objects (
  id INTEGER PRIMARY KEY AUTOINCREMENT,
  key TEXT NOT NULL UNIQUE, -- the build ID, or 'sha256:' and the hash of the file
  build_id TEXT,
  path TEXT NOT NULL,
  machine INTEGER NOT NULL, -- ELF's e_machine
  indexed_at TEXT NOT NULL DEFAULT CURRENT_TIMESTAMP, -- UTC
  debug_info TEXT NOT NULL, -- 'none', 'partial' or 'full'
  elf_symbol_count INTEGER NOT NULL,
  symbol_count INTEGER NOT NULL
);
CREATE INDEX objects_by_path ON objects (path, key);

CREATE TABLE strings ( -- what name_id, linkage_name_id, section_id and file_id stand for
  object_id INTEGER NOT NULL,
  id INTEGER NOT NULL,
  text TEXT NOT NULL,
  PRIMARY KEY (object_id, id)
);

CREATE TABLE symbols (
  id INTEGER PRIMARY KEY, -- within an object, the order of results
  object_id INTEGER NOT NULL,
  name TEXT NOT NULL,
  base_name TEXT NOT NULL, -- without scopes and template arguments
  short_name TEXT, -- without inline and anonymous namespaces, if it has any
  linkage_name TEXT,
  kind TEXT NOT NULL,
  address INTEGER, -- like all addresses, 64 bits in two's complement: printf('0x%x', address)
  size INTEGER,
  section_id INTEGER,
  file_id INTEGER,
  line INTEGER
);
CREATE INDEX symbols_by_object ON symbols (object_id);
CREATE INDEX symbols_by_base_name ON symbols (base_name, object_id);
CREATE INDEX symbols_by_linkage_name ON symbols (linkage_name) WHERE linkage_name <> base_name;

CREATE TABLE extents ( -- a variable, or a part of a function that is in one piece
  object_id INTEGER NOT NULL,
  id INTEGER NOT NULL,
  name_id INTEGER,
  linkage_name_id INTEGER,
  kind TEXT NOT NULL,
  address INTEGER NOT NULL,
  size INTEGER,
  section_id INTEGER,
  PRIMARY KEY (object_id, id)
) WITHOUT ROWID;

CREATE TABLE inlined_calls (
  object_id INTEGER NOT NULL,
  id INTEGER NOT NULL,
  caller_id INTEGER, -- the inlined call that this one is in, whose id is lower
  name_id INTEGER,
  linkage_name_id INTEGER,
  file_id INTEGER, -- where it is called
  line INTEGER,
  PRIMARY KEY (object_id, id)
) WITHOUT ROWID;

CREATE TABLE locations ( -- a row holds from its address up to the next row's
  object_id INTEGER NOT NULL,
  address INTEGER NOT NULL,
  extent_id INTEGER,
  inlined_call_id INTEGER, -- the innermost
  file_id INTEGER,
  line INTEGER,
  PRIMARY KEY (object_id, address)
) WITHOUT ROWID;

PRAGMA application_id = ${APPLICATION_ID};
PRAGMA user_version = ${SCHEMA_VERSION};
`;

/** SQLite's integers are signed, so the upper half of the address space is stored as negative numbers. */
export function storedAddress(address: bigint): bigint {
  return BigInt.asIntN(64, address);
}
