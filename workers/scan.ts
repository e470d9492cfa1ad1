export { runScanTask as default } from '../src/dwarf/cooked-index/pool.js';
