import { serveBlocking } from '../src/io/blocking-worker.js';
import { runInflate } from '../src/io/stream-inflate.js';

serveBlocking(runInflate);
