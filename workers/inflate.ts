import { serveBlocking } from '../src/io/blocking-worker.js';
import { runInflate } from '../src/codecs/stream-inflate.js';

serveBlocking(runInflate);
