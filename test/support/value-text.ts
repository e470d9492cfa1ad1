/** Addresses change whenever the fixtures are rebuilt. They have 6 to 12 digits, which few other numbers do. */
export function withoutAddresses(text: string) {
  return text.replace(/\b0x[0-9a-f]{6,12}\b/g, 'ADDR');
}
