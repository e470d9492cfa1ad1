// The fuzzer borrows the tests' builders, which ask vitest only to clean up after them.
export function afterAll(cleanUp) {
  process.on('exit', cleanUp);
}
