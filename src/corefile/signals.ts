/** Linux's signals 1 to 31, which are numbered alike on every architecture that we read. */
const SIGNALS: readonly (readonly [name: string, meaning: string])[] = [
  ['SIGHUP', 'Hangup'],
  ['SIGINT', 'Interrupt'],
  ['SIGQUIT', 'Quit'],
  ['SIGILL', 'Illegal instruction'],
  ['SIGTRAP', 'Trace/breakpoint trap'],
  ['SIGABRT', 'Aborted'],
  ['SIGBUS', 'Bus error'],
  ['SIGFPE', 'Arithmetic exception'],
  ['SIGKILL', 'Killed'],
  ['SIGUSR1', 'User defined signal 1'],
  ['SIGSEGV', 'Segmentation fault'],
  ['SIGUSR2', 'User defined signal 2'],
  ['SIGPIPE', 'Broken pipe'],
  ['SIGALRM', 'Alarm clock'],
  ['SIGTERM', 'Terminated'],
  ['SIGSTKFLT', 'Stack fault'],
  ['SIGCHLD', 'Child status changed'],
  ['SIGCONT', 'Continued'],
  ['SIGSTOP', 'Stopped (signal)'],
  ['SIGTSTP', 'Stopped (user)'],
  ['SIGTTIN', 'Stopped (tty input)'],
  ['SIGTTOU', 'Stopped (tty output)'],
  ['SIGURG', 'Urgent I/O condition'],
  ['SIGXCPU', 'CPU time limit exceeded'],
  ['SIGXFSZ', 'File size limit exceeded'],
  ['SIGVTALRM', 'Virtual timer expired'],
  ['SIGPROF', 'Profiling timer expired'],
  ['SIGWINCH', 'Window size changed'],
  ['SIGIO', 'I/O possible'],
  ['SIGPWR', 'Power fail/restart'],
  ['SIGSYS', 'Bad system call'],
];

export interface Signal {
  readonly number: number;
  readonly name: string;
  readonly meaning: string;
}

/** Undefined for 0, which a core taken from a running process has. */
export function describeSignal(number: number): Signal | undefined {
  if (number <= 0) return undefined;
  const [name, meaning] = SIGNALS.at(number - 1) ?? [`SIG${number}`, `Real-time event ${number}`];
  return { number, name, meaning };
}
