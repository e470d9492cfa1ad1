import type { DebugProtocol } from '@vscode/debugprotocol';
import { summariseCrash } from '../../analysis/report/report.js';
import { TextOutput } from '../../commands/interpreter/text-output.js';
import { threadRoster } from '../../session/browse/thread-roster.js';
import { printSettings } from '../../session/print-settings.js';
import { sourceFiles } from '../../session/source-files.js';
import { attempt, DebuggerError } from '../../util/errors.js';
import type { SessionOptions, Step } from '../cli/options.js';
import type { Arguments } from './arguments.js';
import type { DapContext, DapRequest, DapRequests } from './context.js';

const CAPABILITIES: DebugProtocol.Capabilities = {
  supportsConfigurationDoneRequest: true,
  supportsEvaluateForHovers: true,
  supportsClipboardContext: true,
  supportsCompletionsRequest: true,
  completionTriggerCharacters: ['.', '>', ':', '$'],
  supportsExceptionInfoRequest: true,
  supportsModulesRequest: true,
  supportsReadMemoryRequest: true,
  supportsDisassembleRequest: true,
  supportsDelayedStackTraceLoading: true,
  supportsValueFormattingOptions: true,
  supportsCancelRequest: true,
};

const NEVER_RUNS = 'tsdbg-core reads core files, and never runs the program.';
const RUNNING = ['continue', 'next', 'stepIn', 'stepOut', 'stepBack', 'reverseContinue', 'goto', 'restartFrame'];
const WRITING = ['setVariable', 'setExpression', 'writeMemory'];

function sendStopped({ session, host }: DapContext, preserveFocusHint?: true): void {
  const roster = threadRoster(session);
  const cause = attempt(() => summariseCrash(session).cause);
  const crashed = roster.idOf(session.target?.crashedThread);
  const isFault = crashed !== undefined && cause?.kind !== 'snapshot';
  host.sendEvent('stopped', {
    reason: isFault ? 'exception' : 'pause',
    description: cause?.summary,
    text: isFault ? (cause?.signal ?? cause?.kind) : undefined,
    threadId: roster.idOf(session.thread) ?? [...roster.byId.keys()].at(0),
    allThreadsStopped: true,
    preserveFocusHint,
  } satisfies DebugProtocol.StoppedEvent['body']);
}

/** Clients send `launch` and `configurationDone` in either order. */
function stopWhenReady(context: DapContext): void {
  if (context.isOpen && context.isConfigured) context.afterResponse.push(() => sendStopped(context));
}

function applySearchPaths({ session }: DapContext, args: Arguments): void {
  const { settings } = session;
  const folders = (name: string): string[] => args.texts(name).flatMap((list) => list.split(':').filter(Boolean));
  const [libraries, debugFiles] = [folders('solibSearchPath'), folders('debugFileDirectories')];
  settings.sysroot = args.text('sysroot') ?? settings.sysroot;
  if (libraries.length) settings.solibSearchPath = libraries;
  if (debugFiles.length) settings.debugFileDirectories = debugFiles;
  const map = args.object('sourceMap');
  for (const from of map.names)
    sourceFiles(session).substitutions.set(from.replace(/(.)\/+$/, '$1'), map.text(from) ?? from);
}

function optionsOf(defaults: SessionOptions, args: Arguments): SessionOptions {
  const steps = (name: string): Step[] => args.texts(name).map((text) => ({ kind: 'command', text }));
  return {
    ...defaults,
    quiet: true,
    workingDirectory: args.text('cwd') || defaults.workingDirectory,
    executable: args.text('program') || defaults.executable,
    // The second is its name in VS Code's C/C++ extension.
    core: args.text('coreFile') || args.text('coreDumpPath') || defaults.core,
    sourceDirectories: [...defaults.sourceDirectories, ...args.texts('sourceDirectories').toReversed()],
    initSteps: [...defaults.initSteps, ...steps('initCommands')],
    steps: [...defaults.steps, ...steps('commands')],
  };
}

const open: DapRequest = async (context, args) => {
  const { session, host } = context;
  if (context.isOpen) throw new DebuggerError('A dump is already open.');
  const options = optionsOf(host.options, args);
  if (options.core === undefined && options.executable === undefined && !options.steps.length)
    throw new DebuggerError(`"coreFile" must name a core file or a kernel dump. ${NEVER_RUNS}`);
  applySearchPaths(context, args);
  // In a tree that can be opened, the class that an object really has is the more useful.
  const settings = printSettings(session);
  settings.options = { ...settings.options, object: true, staticMembers: false };
  const problems: string[] = [];
  const write = (text: string): void => context.out.error(problems[problems.push(text.trimEnd()) - 1]);
  await host.start(options, new TextOutput(context.console, { write }));
  if (session.files.core === undefined)
    throw new DebuggerError(problems.join('\n') || `"coreFile" must name a core file or a kernel dump. ${NEVER_RUNS}`);
  context.isOpen = true;
  stopWhenReady(context);
};

const endConfiguration: DapRequest = (context) => {
  const isFirst = !context.isConfigured;
  context.isConfigured = true;
  if (isFirst) stopWhenReady(context);
};

const refuseToRun: DapRequest = (context) => {
  // Some clients show the program as running from the moment that they ask.
  if (context.isOpen) context.afterResponse.push(() => sendStopped(context, true));
  throw new DebuggerError(NEVER_RUNS);
};

const refuseToWrite: DapRequest = () => {
  throw new DebuggerError('A dump is only read, never changed.');
};

/** Editors send the user's breakpoints to every debugger, so these are answered rather than refused. */
const unverifiedBreakpoints: DapRequest = (_context, args) => ({
  breakpoints: args.list('breakpoints').map(() => ({ verified: false, reason: 'failed', message: NEVER_RUNS })),
});

export const lifecycleRequests: DapRequests = {
  initialize(context, args) {
    context.client = args;
    context.afterResponse.push(() => context.host.sendEvent('initialized'));
    return CAPABILITIES;
  },
  launch: open,
  attach: open,
  configurationDone: endConfiguration,
  disconnect: (context) => void (context.hasEnded = true),
  terminate: ({ afterResponse, host }) => void afterResponse.push(() => host.sendEvent('terminated')),
  pause: (context) => void (context.isOpen && context.afterResponse.push(() => sendStopped(context, true))),
  // The thread that reads requests has already acted on it.
  cancel: () => undefined,
  setBreakpoints: unverifiedBreakpoints,
  setFunctionBreakpoints: unverifiedBreakpoints,
  setInstructionBreakpoints: unverifiedBreakpoints,
  setDataBreakpoints: unverifiedBreakpoints,
  // Older clients end their configuration with this.
  setExceptionBreakpoints: endConfiguration,
  ...Object.fromEntries(RUNNING.map((name) => [name, refuseToRun])),
  ...Object.fromEntries(WRITING.map((name) => [name, refuseToWrite])),
};
