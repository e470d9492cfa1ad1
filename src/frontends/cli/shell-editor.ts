import type { CompleterResult, Interface } from 'node:readline';
import { complete } from '../../commands/interpreter/completion.js';
import { commandTree } from '../../commands/registry.js';
import { loadModule } from '../../util/package-files.js';
import type { Runner } from './runner.js';
import { History, MAX_HISTORY_LINES } from './shell-history.js';
import { HistorySearch } from './shell-search.js';
import { isScreen } from './terminal.js';

export interface LineReader {
  /** Undefined at the end of the input, and null for a line that was given up with Ctrl-C. */
  read(prompt: string): Promise<string | null | undefined>;
  dropTypeAhead?(): void;
}

/** One line of pasted text, with its end if it has one. */
const FIRST_LINE = /^[^\r\n]*(\r\n?|\n)?/;

/**
 * Editing, history and completion on a terminal. readline is handed the keys one line at a time, so that each pasted
 * command appears at its own prompt; and the terminal is raw only while it reads, so that Ctrl-C is otherwise a signal.
 */
export class LineEditor implements LineReader {
  private readonly chunks: AsyncIterator<string> = process.stdin.setEncoding('utf8')[Symbol.asyncIterator]();
  private readonly keys: NodeJS.ReadableStream;
  private readonly editor: Interface;
  private readonly history: History;
  private typeAhead = '';
  private prompt = '';
  private search: HistorySearch | undefined;
  private answer: { line: string | null | undefined } | undefined;
  private completing: Promise<void> | undefined;

  constructor(private readonly runner: Runner) {
    const { PassThrough } = loadModule<typeof import('node:stream')>('node:stream');
    this.keys = Object.assign(new PassThrough(), { setRawMode: (isRaw: boolean) => process.stdin.setRawMode(isRaw) });
    this.history = new History((message) => runner.out.warn(message));
    const editor = loadModule<typeof import('node:readline')>('node:readline').createInterface({
      input: this.keys,
      output: process.stdout,
      terminal: true,
      history: this.history.newestFirst,
      historySize: MAX_HISTORY_LINES,
      completer: (line: string, done: (error: null, result: CompleterResult) => void) => {
        this.completing = this.completions(line).then((result) => done(null, result));
      },
    });
    editor.on('line', (line) => (this.answer = { line }));
    editor.on('close', () => (this.answer ??= { line: undefined }));
    editor.on('SIGINT', () => this.giveUpLine());
    editor.on('SIGCONT', () => editor.prompt(true));
    this.editor = editor;
  }

  async read(prompt: string): Promise<string | null | undefined> {
    process.stdin.setRawMode(true);
    // The prompt erases its row. A row of spaces wraps to the next one only if the last output had no line end.
    if (isScreen(1)) process.stdout.write(`${' '.repeat(process.stdout.columns)}\r`);
    this.prompt = prompt;
    this.editor.setPrompt(prompt);
    this.editor.prompt();
    while (!this.answer) await this.passKeys();
    const { line } = this.answer;
    this.answer = undefined;
    process.stdin.setRawMode(false);
    if (line) this.history.add(line);
    return line;
  }

  dropTypeAhead(): void {
    this.typeAhead = '';
  }

  private async passKeys(): Promise<void> {
    if (!this.typeAhead) {
      const next = await this.chunks.next();
      if (next.done) return this.editor.close();
      this.typeAhead = next.value;
    }
    const keys = FIRST_LINE.exec(this.typeAhead)?.[0] ?? '';
    this.typeAhead = this.typeAhead.slice(keys.length);
    // readline would join a carriage return to a line feed that comes soon after, even if that is a line of its own.
    const characters = [...keys.replace(/\r\n?$/, '\n')];
    // One at a time, since it puts text that comes at once at the end of the line, wherever the cursor is.
    characters.forEach((key, index) => {
      if (this.isTakenBySearch(key)) return;
      const isPastedTab = key === '\t' && index < characters.length - 1;
      if (isPastedTab) this.editor.write(key);
      else this.keys.emit('data', key);
    });
    await this.completing;
  }

  private isTakenBySearch(key: string): boolean {
    const { editor } = this;
    if (!this.search && key !== HistorySearch.KEY) return false;
    const outcome = this.search?.press(key) ?? 'searching';
    const search = this.search ?? new HistorySearch(this.history.newestFirst, editor.line);
    this.search = outcome === 'searching' ? search : undefined;
    editor.setPrompt(this.search?.prompt ?? this.prompt);
    editor.write(null, { ctrl: true, name: 'e' });
    editor.write(null, { ctrl: true, name: 'u' });
    editor.write(search.line);
    return outcome !== 'found';
  }

  private giveUpLine(): void {
    const { editor } = this;
    const typed = editor.line;
    editor.write(null, { ctrl: true, name: 'e' });
    editor.write(null, { ctrl: true, name: 'u' });
    process.stdout.write(`${typed}^C\n`);
    this.dropTypeAhead();
    this.answer = { line: null };
  }

  /** The first Tab may have to index the program, so it shows progress and can be interrupted like a command. */
  private async completions(line: string): Promise<CompleterResult> {
    let result: CompleterResult = [[], ''];
    process.stdin.setRawMode(false);
    await this.runner.runWork(() => {
      const { word, candidates, suffix } = complete(this.runner.session, commandTree(this.runner.session), line);
      result = [candidates.length === 1 ? [candidates[0] + suffix] : candidates, word];
    });
    process.stdin.setRawMode(true);
    this.editor.prompt(true);
    return result;
  }
}
