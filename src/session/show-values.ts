import { languageOf } from '../languages/index.js';
import { formatValue } from '../values/format-value.js';
import type { Value } from '../values/value.js';
import type { Frame } from '../unwind/frame.js';
import { sessionState, type Debugger } from './debugger.js';
import { describeArguments, describeFrame, type ShowValue } from './frames.js';
import { printSettings } from './print-settings.js';
import type { FrameInfo } from './plain-data.js';

export const frameSettings = sessionState(
  (): { arguments: 'all' | 'scalars' | 'none'; entryValues: 'default' | 'no' } => ({
    arguments: 'scalars',
    entryValues: 'default',
  }),
);

/** Formats a frame's variables in that frame's language. */
export function variableFormat(session: Debugger, frame: Frame, summary = false): ShowValue {
  const { options } = printSettings(session);
  const language = options.language ?? (frame.function && languageOf(frame.function.unit.dialect));
  return (value: Value) => formatValue(value, { ...options, language, summary });
}

/** Formats arguments for a frame's line, as `set print frame-arguments` says. */
function argumentFormat(session: Debugger, frame: Frame): ShowValue {
  const setting = frameSettings(session).arguments;
  return setting === 'none' ? () => '...' : variableFormat(session, frame, setting === 'scalars');
}

export function frameWithArguments(session: Debugger, frame: Frame): FrameInfo {
  const settings = frameSettings(session);
  const withEntryValues = settings.entryValues !== 'no' && settings.arguments !== 'none';
  return {
    ...describeFrame(frame),
    arguments: describeArguments(frame, argumentFormat(session, frame), withEntryValues),
  };
}
