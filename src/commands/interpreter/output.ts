export type Style = 'function' | 'address' | 'file' | 'variable' | 'title' | 'error' | 'dim' | 'verbatim';

/** Text that is coloured on a terminal. It is kept on one line, unless it is the user's own: 'verbatim'. */
export interface Styled {
  readonly style: Style;
  readonly text: string;
}

export type Text = string | Styled;

export function styled(style: Style, text: string): Styled {
  return { style, text };
}

/** Plain data, as `--json` prints it. Addresses are hexadecimal strings. */
export type Data = string | number | boolean | null | undefined | readonly Data[] | { readonly [field: string]: Data };

/** Where a command's results go. Implementations escape control characters, so text from a dump can be passed as it is. */
export interface Output {
  /** Whether `data` is listened to, for commands that would otherwise gather it for nothing. */
  readonly wantsData: boolean;
  /** Writes text with no line end. */
  write(...parts: readonly Text[]): void;
  line(...parts: readonly Text[]): void;
  /** Offers the same result as data. `describe` is called only if data is wanted. */
  data(describe: () => Data): void;
  /** Shows what is buffered, for a command that takes long. */
  flush?(): void;
  /** The file descriptor that another program may write to, after all that was written here. */
  lendDescriptor?(): number | undefined;
  /** The text has no "warning:" prefix. A script's own standard error `isPlain`, and is shown without one. */
  warn(message: string, isPlain?: boolean): void;
  error(message: string): void;
}
