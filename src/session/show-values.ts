import { languageOf } from '../languages/index.js';
import { formatValue } from '../values/format-value.js';
import type { PrintOptions } from '../values/print-options.js';
import type { Value } from '../values/value.js';
import type { Frame } from '../unwind/frame.js';
import { sessionState, type Debugger } from './debugger.js';
import { describeArguments, describeFrame, type ShowValue } from './frames.js';
import { printSettings } from './print-settings.js';
import type { FrameInfo } from './plain-data.js';

/** What the settings of `set print` say about frames. */
export interface FrameSettings {
  arguments: 'all' | 'scalars' | 'none' | 'presence';
  areRaw: boolean;
  entryValues: 'no' | 'only' | 'preferred' | 'if-needed' | 'both' | 'compact' | 'default';
  info: 'auto' | 'source-line' | 'location' | 'source-and-location' | 'location-and-address' | 'short-location';
}

export const frameSettings = sessionState((): FrameSettings => ({
  arguments: 'scalars',
  areRaw: false,
  entryValues: 'default',
  info: 'auto',
}));

/** Formats a frame's variables in that frame's language. */
export function variableFormat(session: Debugger, frame: Frame, changes: Partial<PrintOptions> = {}): ShowValue {
  const { options } = printSettings(session);
  const language = options.language ?? (frame.function && languageOf(frame.function.unit.dialect));
  const isLanguageSet = options.language !== undefined;
  return (value: Value) => formatValue(value, { ...options, language, isLanguageSet, ...changes });
}

/** Formats arguments for a frame's line, as `set print frame-arguments` says. */
function argumentFormat(session: Debugger, frame: Frame): ShowValue {
  const { arguments: which, areRaw } = frameSettings(session);
  if (which === 'none' || which === 'presence') return () => '...';
  return variableFormat(session, frame, { summary: which === 'scalars', ...(areRaw && { rawValues: true }) });
}

export function frameWithArguments(session: Debugger, frame: Frame): FrameInfo {
  const settings = frameSettings(session);
  const withEntryValues = settings.entryValues !== 'no' && ['all', 'scalars'].includes(settings.arguments);
  return {
    ...describeFrame(frame),
    arguments: describeArguments(frame, argumentFormat(session, frame), withEntryValues),
  };
}
