import { serveBlocking } from '../src/io/blocking-worker.js';
import { decodeFile } from '../src/io/compressed/decode-file.js';

serveBlocking(decodeFile);
