import { styled } from '../../commands/interpreter/output.js';
import { renderText, type TextSink } from '../../commands/interpreter/text-output.js';
import { loadModule } from '../../util/package-files.js';
import type { Progress } from '../../symbols/environment.js';
import type { StreamWriter } from './stream-writer.js';
import { fstatSync } from 'node:fs';

/** Work that ends sooner shows nothing. */
const QUIET_MS = 300;
const REDRAW_MS = 100;
const DEV_NULL = 0x103;
const BAR_WIDTH = 20;
const ERASE_LINE = '\r\x1b[K';

export function isTerminal(descriptor: number): boolean {
  // node:tty loads the network stack, which a batch that writes to a pipe can do without.
  const status = fstatSync(descriptor);
  const mayBe = status.isCharacterDevice() && !(process.platform === 'linux' && status.rdev === DEV_NULL);
  return mayBe && loadModule<typeof import('node:tty')>('node:tty').isatty(descriptor);
}

/** Whether it is a terminal that understands escape sequences. */
export function isScreen(descriptor: number): boolean {
  return process.env.TERM !== 'dumb' && isTerminal(descriptor);
}

export function wantsColour(): boolean {
  return !process.env.NO_COLOR && isScreen(1);
}

/** The line on which long work says how far it is. It gives way to any other output. */
export class ProgressLine {
  private nextDraw: number | undefined;
  private isShown = false;
  private isMidLine = false;

  constructor(
    private readonly screen: TextSink,
    private readonly columns: () => number,
    private readonly now: () => number = Date.now,
  ) {}

  readonly report: Progress = (task, fraction) => {
    if (fraction === undefined) return this.end();
    this.nextDraw ??= this.now() + QUIET_MS;
    if (this.now() < this.nextDraw || this.isMidLine) return;
    this.nextDraw = this.now() + REDRAW_MS;
    const done = Math.min(Math.max(fraction, 0), 1);
    const bar = ` [${'#'.repeat(done * BAR_WIDTH).padEnd(BAR_WIDTH)}] ${Math.floor(done * 100)}%`;
    // The terminal is told not to wrap, since only one row is erased and wide characters defeat any count.
    const room = Math.max(this.columns() - bar.length - 2, 0);
    const label = renderText(styled('dim', task));
    const shortened =
      label.length > room ? `${label.slice(0, room / 3)}…${label.slice(label.length - room / 2)}` : label;
    this.isShown = true;
    this.draw(`${ERASE_LINE}\x1b[?7l${shortened}${bar}\x1b[?7h`);
  };

  end(): void {
    this.erase();
    this.nextDraw = undefined;
    this.isMidLine = false;
  }

  /** For a writer to the same screen: its lines appear as soon as they are complete, in place of this one. */
  sharedWith(writer: StreamWriter): TextSink {
    const flush = (): void => {
      this.erase();
      writer.flush();
    };
    const write = (text: string): void => {
      this.erase();
      writer.write(text);
      if (!text.includes('\n')) return;
      writer.flush();
      this.isMidLine = !text.endsWith('\n');
    };
    return { descriptor: writer.descriptor, write, flush };
  }

  private erase(): void {
    if (this.isShown) this.draw(ERASE_LINE);
    this.isShown = false;
  }

  private draw(text: string): void {
    this.screen.write(text);
    this.screen.flush?.();
  }
}

/** A progress line on standard error, if that is a screen. */
export function openProgressLine(stderr: StreamWriter): ProgressLine | undefined {
  return isScreen(2) ? new ProgressLine(stderr, () => process.stderr.columns || 80) : undefined;
}
