import { once } from 'node:events';
import { join } from 'node:path';
import { beforeAll, describe, expect, it } from 'vitest';
import { ProgressEvents } from '../../../src/frontends/dap/progress.js';
import { PROGRAMS, scratchFile } from '../../support/run.js';
import { kernelCrash, programCrash } from '../editor-crashes.js';
import { Client, shown } from './client.js';

describe("a program's crash", () => {
  let client: Client;
  let stopped: Record<string, unknown>;
  const frameOf = async (name: string) => (await client.frames(1)).find((frame) => frame.name === name)!.id;
  beforeAll(async () => {
    client = new Client();
    stopped = await client.open(programCrash('ledger-O0'), { supportsInvalidatedEvent: true });
  });

  it('stops in the thread that crashed, and says why', async () => {
    expect(stopped).toMatchObject({ reason: 'exception', threadId: 1, allThreadsStopped: true, text: 'SIGSEGV' });
    expect((await client.threadsRequest()).body.threads.map(({ id }) => id)).toEqual([1, 2, 3]);
    const { body } = await client.exceptionInfoRequest({ threadId: 1 });
    expect(body).toMatchObject({ exceptionId: 'SIGSEGV', details: { typeName: 'null-dereference' } });
    await expect(client.exceptionInfoRequest({ threadId: 2 })).rejects.toThrow('not the one that crashed');
  });

  it('pages the stack, and gives its length only at the end', async () => {
    const first = await client.ask('stackTrace', { threadId: 1, levels: 2 });
    expect(first.totalFrames).toBeUndefined();
    expect(first.stackFrames).toMatchObject([
      { name: 'margin [inlined]', line: 19, source: { path: join(PROGRAMS, 'ledger.c') } },
      { name: 'within_limit', line: 27 },
    ]);
    const rest = await client.ask('stackTrace', { threadId: 1, startFrame: 2, levels: 50 });
    expect(rest.stackFrames.at(-1).name).toBe('main');
    expect(rest.totalFrames).toBe(rest.stackFrames.length + 2);
  });

  it('shows variables, and marks one that another hides', async () => {
    const post = await frameOf('post');
    expect(shown(await client.scope(post, 'Locals'))).toEqual(['count=77', 'amounts={10, 11, 12}']);
    const [range, count] = await client.scope(post, 'Arguments');
    expect(shown([range, count])).toEqual(['range={low = 10, high = 19}', 'count (shadowed, line 30)=3']);
    expect(count.evaluateName).toBeUndefined();
    expect((await client.children(range, { format: { hex: true } }))[1]).toMatchObject({
      value: '0x13',
      evaluateName: 'range.high',
    });
    const globals = await client.scope(post, 'Globals');
    expect(globals.find(({ name }) => name === 'missing')).toMatchObject({ value: '0x0', variablesReference: 0 });
  });

  it('shows registers, and no stale one', async () => {
    const [general] = await client.scope(await frameOf('post'), 'Registers');
    expect(shown(await client.children(general))).toEqual(
      expect.arrayContaining(['rax=<not saved>', expect.stringMatching(/^rip=0x\w+ <post\+\d+>$/)]),
    );
  });

  it("evaluates in the request's frame", async () => {
    const [clerk] = await client.frames(2);
    expect((await client.watch('clerk_number', { frameId: clerk.id })).result).toMatch(/^[12]$/);
    expect((await client.watch('clerk_number')).result).toBe('0');
    await expect(client.watch('missing->balance')).rejects.toThrow('Cannot access memory at address 0x8');
    await expect(client.watch('{nothing}', { context: 'hover' })).rejects.toThrow(/nothing|syntax/);
  });

  it('has a console for commands and expressions, with completion', async () => {
    const frameId = await frameOf('post');
    expect((await client.type('p count', { frameId })).result).toMatch(/^\$\d+ = 77$/);
    await client.type('up', { frameId });
    expect((await client.type('info args', { frameId })).result).toBe('low = 10');
    expect(await client.children(await client.type('accounts'))).toHaveLength(2);
    await expect(client.type('bakctrace')).rejects.toThrow('Undefined command');
    await Promise.all([client.waitForEvent('invalidated'), client.type('set print address on')]);
    const labels = async (text: string) =>
      (await client.ask('completions', { text, column: text.length + 1, frameId })).targets;
    expect(await labels('backt')).toEqual([{ label: 'backtrace', length: 5 }]);
    expect(await labels('p range.h')).toEqual([{ label: 'high', length: 1 }]);
    expect(await labels('amou')).toEqual([{ label: 'amounts', length: 4 }]);
  });

  it('lists modules and reads memory', async () => {
    const { modules } = await client.ask('modules');
    expect(modules[0]).toMatchObject({ name: 'ledger-O0', symbolStatus: 'Debug information found' });
    expect((await client.frames(1))[0].moduleId).toBe(modules[0].id);
    const { memoryReference } = await client.watch('accounts[0].balance');
    const { data } = await client.ask('readMemory', { memoryReference, count: 8 });
    expect(Buffer.from(data, 'base64').readBigInt64LE()).toBe(250n);
    expect(await client.ask('readMemory', { memoryReference: '0x0', offset: 16, count: 64 })).toEqual({
      address: '0x10',
      data: '',
      unreadableBytes: 64,
    });
  });

  it('disassembles exactly what is asked for, around an address', async () => {
    const [{ instructionPointerReference: pc }] = await client.frames(1);
    const around = async (memoryReference: string) =>
      (await client.disassembleRequest({ memoryReference, instructionOffset: -200, instructionCount: 400 })).body!
        .instructions;
    const code = await around(pc!);
    expect(code).toHaveLength(400);
    expect(code[200]).toMatchObject({ address: pc, line: 19, instruction: expect.stringMatching(/^mov/) });
    expect(code.every(({ address }, i) => !i || BigInt(address) > BigInt(code[i - 1].address))).toBe(true);
    expect((await around('0x5000')).map((each) => each.presentationHint)).toEqual(Array(400).fill('invalid'));
  });

  it('refuses to run or write, and verifies no breakpoint', async () => {
    await expect(client.continueRequest({ threadId: 1 })).rejects.toThrow('never runs the program');
    await expect(client.nextRequest({ threadId: 1 })).rejects.toThrow('never runs the program');
    await expect(client.setVariableRequest({ variablesReference: 1, name: 'a', value: '1' })).rejects.toThrow(
      'only read',
    );
    const { body } = await client.setBreakpointsRequest({ source: { path: 'ledger.c' }, breakpoints: [{ line: 3 }] });
    expect(body.breakpoints).toMatchObject([{ verified: false }]);
  });

  it('cancels a request that is running and one that waits, and goes on', async () => {
    const ask = (seq: number, command: string, args: object) => {
      const json = JSON.stringify({ seq, type: 'request', command, arguments: args });
      client.child.stdin.write(`Content-Length: ${json.length}\r\n\r\n${json}`);
    };
    let replies = '';
    client.child.stdout.on('data', (chunk) => (replies += chunk));
    const endless = scratchFile('endless.gdb', 'while 1\necho .\\n\nend\n');
    const started = client.waitForEvent('output');
    ask(9001, 'evaluate', { expression: `source ${endless}`, context: 'repl' });
    ask(9002, 'evaluate', { expression: 'set $ran = 1', context: 'repl' });
    await started;
    ask(9003, 'cancel', { requestId: 9002 });
    ask(9004, 'cancel', { requestId: 9001 });
    expect((await client.watch('$ran')).result).toBe('void');
    for (const seq of [9001, 9002]) expect(replies).toMatch(new RegExp(`"request_seq":${seq},[^{]*"cancelled"`));
  });

  it('survives what is no request, and ends when told to', async () => {
    client.child.stdin.write('Content-Length: 5\r\n\r\n{"a":');
    await expect(client.ask('stackTrace', { threadId: 'one' })).rejects.toThrow('"threadId" must be an integer');
    await expect(client.ask('constructor')).rejects.toThrow('not supported');
    expect(client.consoleText).toContain('A message could not be read');
    const [[status]] = await Promise.all([once(client.child, 'exit'), client.disconnectRequest()]);
    expect(status).toBe(0);
  });
});

it('pages containers, by number or else through [more]', async () => {
  const [paging, plain] = [new Client(), new Client()];
  await paging.open(programCrash('containers-libstdcxx'), { supportsVariablePaging: true });
  const deque = await paging.watch('long_ends');
  expect(deque).toMatchObject({ indexedVariables: 3000, type: 'std::deque<int>' });
  expect(await paging.children(deque, { filter: 'named' })).toEqual([]);
  expect(shown(await paging.children(deque, { filter: 'indexed', start: 2998, count: 100 }))).toEqual([
    '[2998]=1',
    '[2999]=0',
  ]);
  expect(shown(await paging.children(await paging.watch('ages')))).toEqual(['["ann"]=30', '["bob"]=40']);
  expect((await paging.children(await paging.watch('places'))).map(({ name }) => name)).toEqual(['[1]', '[1] #1']);
  await plain.open(programCrash('containers-libstdcxx'));
  const first = await plain.children(await plain.watch('long_ends'));
  expect(first).toHaveLength(1001);
  expect(shown(await plain.children(first[1000]))[0]).toBe('[1000]=1999');
});

it("browses a kernel's crash, with its sleeping tasks as threads", async () => {
  const client = new Client();
  const { threadId, description } = await client.open(kernelCrash(), { linesStartAt1: false, pathFormat: 'uri' });
  expect(description).toContain('test');
  const { threads } = (await client.threadsRequest()).body;
  expect(threads.find(({ id }) => id === threadId)!.name).toBe('CPU 1, pid 7 "worker"');
  const sleeper = threads.find(({ name }) => name === 'pid 8 "helper" [D]')!;
  const [top] = await client.frames(sleeper.id);
  expect(top.name).toBe('schedule');
  expect((await client.type('task', { frameId: top.id })).result).toContain('8 (helper)');
});

it('says why nothing was opened, and ends with its input', async () => {
  const client = new Client();
  await client.initializeRequest();
  await expect(client.launchRequest({})).rejects.toThrow('"coreFile" must name');
  await expect(client.launchRequest({ coreFile: '/no/such.core' } as object)).rejects.toThrow('No such file');
  client.child.stdin.end();
  expect(await once(client.child, 'exit')).toEqual([0, null]);
});

it('announces only work that lasts', () => {
  const events: unknown[] = [];
  let now = 0;
  const progress = new ProgressEvents(
    (...event) => events.push(event),
    () => now,
  );
  progress.ticket = 7;
  for (const [time, fraction] of [[0, 0], [10, undefined], [20, 0], [300, 0.25], [310, 0.3], [500, 0.5], [510]]) {
    now = time!;
    progress.report('Indexing', fraction);
  }
  expect(events).toEqual([
    ['progressStart', { progressId: '7.1', title: 'Indexing', cancellable: true, percentage: 25 }],
    ['progressUpdate', { progressId: '7.1', percentage: 50 }],
    ['progressEnd', { progressId: '7.1' }],
  ]);
});
