import { serveBlocking } from '../src/io/blocking-worker.js';
import { decodeFile } from '../src/codecs/decode-file.js';

serveBlocking(decodeFile);
