export { DebuggerError } from './io/errors.js';
