import { InflateProblem } from '../../src/codecs/inflate-layout';

/** Copies up to `length` compressed bytes from `offset`, and returns how many there were. */
export declare function readInput(target: usize, offset: f64, length: i32): i32;

/** Throws. */
export declare function fail(problem: InflateProblem): void;
