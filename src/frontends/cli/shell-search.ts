const CTRL_R = '\x12';
const CTRL_G = '\x07';
const ERASERS = ['\x7f', '\b'];

/** What Ctrl-R starts: a search backwards through the history, which narrows with each character. */
export class HistorySearch {
  static readonly KEY = CTRL_R;
  private query = '';
  private position = -1;
  private hasFailed = false;

  constructor(
    private readonly newestFirst: readonly string[],
    private readonly typed: string,
  ) {}

  get prompt(): string {
    return `(${this.hasFailed ? 'failed ' : ''}reverse-i-search)\`${this.query}': `;
  }

  get line(): string {
    return this.newestFirst[this.position] ?? this.typed;
  }

  /** After any answer but 'searching', `line` is the one to edit. With 'found', the key has its usual meaning too. */
  press(key: string): 'searching' | 'found' | 'cancelled' {
    if (key === CTRL_G) {
      this.position = -1;
      return 'cancelled';
    }
    if (key === CTRL_R) this.find(this.position + 1, this.line);
    else if (ERASERS.includes(key)) {
      this.query = [...this.query].slice(0, -1).join('');
      this.find(0);
    } else if (key < ' ') return 'found';
    else {
      this.query += key;
      this.find(this.position);
    }
    return 'searching';
  }

  private find(from: number, except?: string): void {
    const isMatch = (line: string, at: number): boolean => at >= from && line !== except && line.includes(this.query);
    const position = this.newestFirst.findIndex(isMatch);
    this.hasFailed = position < 0;
    if (!this.hasFailed) this.position = position;
  }
}
