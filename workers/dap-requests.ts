import { workerData } from 'node:worker_threads';
import { readRequests } from '../src/frontends/dap/request-reader.js';

readRequests(workerData);
