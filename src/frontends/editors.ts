// The entry point of dist/editors.js.
import { exitStatus } from './cli/exit-status.js';
import type { SessionOptions } from './cli/options.js';
import { serveDap } from './dap/serve.js';
import { serveMi } from './mi/serve.js';

export function serve(options: SessionOptions): Promise<number> {
  return exitStatus((stdout) => (options.protocol === 'dap' ? serveDap : serveMi)(options, stdout));
}
