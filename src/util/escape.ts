/** C0 and C1 controls, and the marks that reorder text on the screen. */
const CONTROLS = /[\p{Cc}\u202a-\u202e\u2066-\u2069]/gu;
const CONTROLS_BUT_LAYOUT = /[^\P{Cc}\n\t]|[\u202a-\u202e\u2066-\u2069]/gu;

/** Much quicker to rule out than the two above. */
const UNUSUAL = /[^ -~]/;
const UNUSUAL_BUT_LAYOUT = /[^ -~\n\t]/;

/** Its UTF-8 bytes, in octal. */
export function escapeCharacter(character: string): string {
  return [...Buffer.from(character)].map((byte) => `\\${byte.toString(8).padStart(3, '0')}`).join('');
}

/** Escapes every control character, so that a name or a path from a dump cannot pass for another line of output. */
export function oneLine(text: string): string {
  return UNUSUAL.test(text) ? text.replace(CONTROLS, escapeCharacter) : text;
}

/** Escapes the control characters other than newline and tab. */
export function escapeControls(text: string): string {
  return UNUSUAL_BUT_LAYOUT.test(text) ? text.replace(CONTROLS_BUT_LAYOUT, escapeCharacter) : text;
}
