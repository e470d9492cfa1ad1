import { serveBlocking } from '../src/io/blocking-worker.js';
import { download } from '../src/symbols/debuginfod/download.js';

serveBlocking(download);
