import { workerData } from 'node:worker_threads';
import { runReadAhead } from '../src/codecs/read-ahead.js';

runReadAhead(workerData);
