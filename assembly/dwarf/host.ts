import { Problem, Section } from '../../src/dwarf/scanner/layout';

/** A number that differs between any two sections, of whichever files; 0 if this one is missing. */
export declare function sectionId(section: Section): i32;

/** Throws if it is missing. */
export declare function sectionSize(section: Section): f64;

/** Copies exactly `length` bytes, or throws. */
export declare function readSection(section: Section, offset: f64, target: usize, length: u32): void;

/** The hash of a stem that has a space, and so may have other spellings. */
export declare function spellStem(text: usize, length: u32): i32;

/** Throws. */
export declare function fail(problem: Problem, detail: f64): void;
