import { serveBlocking } from '../src/io/blocking-worker.js';
import { runCapstone } from '../src/io/capstone.js';

serveBlocking(runCapstone);
