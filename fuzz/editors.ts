import type { DebugProtocol } from '@vscode/debugprotocol';
import { PassThrough } from 'node:stream';
import { parseOptions } from '../src/frontends/cli/options.js';
import { answer } from '../src/frontends/dap/adapter.js';
import { DapContext } from '../src/frontends/dap/context.js';
import { RequestReader } from '../src/frontends/dap/request-reader.js';
import { MiInterpreter } from '../src/frontends/mi/interpreter.js';
import type { Debugger } from '../src/session/debugger.js';
import { lazy } from '../src/util/lazy.js';
import { mutateText, type Random } from './mutate.js';
import type { Workspace } from './workspace.js';

// No sample reaches the console or opens a file: mutated, those could run a shell or write anywhere.

const REQUESTS_PER_CASE = 6;
const NAMES = [
  'diamond',
  'root',
  'rings',
  'this',
  'ages',
  'looped',
  'knotted',
  'third',
  'wild',
  '$xmm0',
  '$pc',
  '*$sp',
];
const PROGRAMS = ['classes', 'containers-libstdcxx'];

const MI_ARGUMENTS: Readonly<Record<string, readonly string[]>> = {
  'thread-info': ['', '1'],
  'thread-select': ['1'],
  'list-thread-groups': ['--recurse 1', 'i1'],
  'stack-info-depth': ['--thread 1 11'],
  'stack-list-frames': ['--no-frame-filters 0 1000'],
  'stack-list-arguments': ['2 0 1', '--skip-unavailable --all-values'],
  'stack-list-variables': ['--thread 1 --frame 0 --language c 1'],
  'stack-select-frame': ['1'],
  'var-create': ['- * "*this"', 'w @ count'],
  'var-list-children': ['--all-values v 0 10', '2 "v.public"', 'v.[0]'],
  'var-update': ['1 *'],
  'var-delete': ['-c v'],
  'var-set-format': ['v octal'],
  'var-evaluate-expression': ['-f binary v'],
  'var-info-path-expression': ['v.private'],
  'var-set-visualizer': ['v None'],
  'data-evaluate-expression': ['"sizeof (void*)"', '"\\"\\303\\251\\""'],
  'data-list-register-values': ['--skip-unavailable r 0 7 40'],
  'data-read-memory-bytes': ['-o 8 $sp 64'],
  'data-read-memory': ['-o 4 $sp x 2 2 2 .', '$pc c 1 1 4'],
  'data-disassemble': ['-n 9 -s $pc -e "$pc+20" -- 5', '-n 3 -f classes.cc -l 93 --opcodes display'],
  'symbol-info-variables': ['--name ^ro --max-results 2 --include-nondebug'],
  complete: ['"p diamond.t"'],
};

const DAP_ARGUMENTS: Readonly<Record<string, object>> = {
  initialize: { linesStartAt1: false, pathFormat: 'uri', supportsVariablePaging: true },
  stackTrace: { threadId: 1, startFrame: 0, levels: 20 },
  scopes: { frameId: 1 },
  variables: { variablesReference: 1, filter: 'indexed', start: 1, count: 5, format: { hex: true } },
  exceptionInfo: { threadId: 1 },
  modules: { startModule: 1, moduleCount: 2 },
  source: { source: { path: 'a.c' } },
  completions: { text: 'p diamond.t', line: 1, column: 12, frameId: 1 },
  readMemory: { memoryReference: '0x5589a7b05100', offset: 8, count: 64 },
  disassemble: { memoryReference: '0x5589a7b021c7', offset: 0, instructionOffset: -4, instructionCount: 9 },
  setBreakpoints: { breakpoints: [{ line: 3 }] },
  cancel: { requestId: 1, progressId: '1.1' },
  next: { threadId: 1 },
};
const ODD_VALUES = [
  null,
  -1,
  0,
  1,
  2,
  3,
  0.5,
  2 ** 31,
  2 ** 53,
  -(2 ** 40),
  '',
  '-1',
  '0xffffffffffffffff',
  [],
  {},
  true,
];

function sessionsOf(workspace: Workspace): (() => Debugger)[] {
  return PROGRAMS.map((program) => lazy(() => workspace.open(program, `${program}.core`)));
}

function check(isRight: boolean, what: string): void {
  if (!isRight || /Internal error/.test(what)) throw new Error(what.slice(0, 500));
}

export function fuzzMi(workspace: Workspace): (random: Random) => void {
  const sessions = sessionsOf(workspace);
  return (random) => {
    let text = '';
    const interpreter = new MiInterpreter(random.pick(sessions)(), { write: (part) => (text += part) });
    const start = ['-enable-pretty-printing', '-var-delete v', `-var-create v * ${random.pick(NAMES)}`];
    const mutated = Array.from({ length: REQUESTS_PER_CASE }, () => {
      const [name, samples] = random.pick(Object.entries(MI_ARGUMENTS));
      return `-${name} ${random.below(4) ? mutateText(samples, random) : random.pick(samples)}`;
    });
    for (const line of [...start, ...mutated]) {
      text = '';
      void interpreter.answer(`5${line}`);
      check(/^(?:[~&=].*\n)*5\^[ -~]+\n\(gdb\) \n$/.test(text), `${line}: ${text}`);
    }
  };
}

function dapMessage(random: Random): string {
  const [command, sample] = random.pick(Object.entries(DAP_ARGUMENTS));
  const fields = Object.entries(sample).map(([name, value]) => [
    name,
    random.below(4) ? value : random.pick(ODD_VALUES),
  ]);
  const args = random.below(20) ? Object.fromEntries(fields) : random.pick(ODD_VALUES);
  const json = JSON.stringify({ seq: 1, type: 'request', command, arguments: args });
  const body = random.below(6) ? json : mutateText([json], random);
  const header = `Content-Length: ${Buffer.byteLength(body)}\r\n\r\n`;
  return (random.below(20) ? header : mutateText([header], random)) + body;
}

export function fuzzDap(workspace: Workspace): (random: Random) => void {
  const sessions = sessionsOf(workspace);
  return (random) => {
    const context = new DapContext({
      session: random.pick(sessions)(),
      options: parseOptions([]),
      sendEvent: () => undefined,
      guarded: (work) => work(),
      start: () => Promise.resolve(),
    });
    const requests = [
      { command: 'stackTrace', arguments: { threadId: 1 } },
      { command: 'evaluate', arguments: { expression: random.pick(NAMES) } },
      { command: 'scopes', arguments: { frameId: 1 } },
    ] as DebugProtocol.Request[];
    const input = new PassThrough();
    new RequestReader(input, (message) => 'request' in message && requests.push(message.request));
    for (let count = 0; count < REQUESTS_PER_CASE; count++) input.emit('data', Buffer.from(dapMessage(random)));
    for (const request of requests) {
      const responses: DebugProtocol.Response[] = [];
      void answer(context, request, (response) => responses.push(response));
      check(
        responses.length === 1,
        `${JSON.stringify(request)}: ${responses.at(0)?.message}`.replace(/^.{300,}: /, ''),
      );
    }
  };
}
