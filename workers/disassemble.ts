import { serveBlocking } from '../src/io/blocking-worker.js';
import { runCapstone } from '../src/arch/disassembly/capstone.js';

serveBlocking(runCapstone);
