// V8 checks little of the bytecode that it is given: that of another Node release, or a damaged file, crashes it.
// So the file starts with a line that names the Node that made it and has a checksum of the rest.
type Load = NodeJS.Require;

/** Two builds of one release, such as a distribution's and the project's, differ in size. */
function nodeIdentity(load: Load): string {
  const { statSync } = load('node:fs') as typeof import('node:fs');
  return [process.version, process.versions.v8, process.platform, process.arch, statSync(process.execPath).size].join(
    ' ',
  );
}

function checksum(load: Load, bytecode: Buffer): string {
  return String((load('node:zlib') as typeof import('node:zlib')).crc32(bytecode));
}

export function sealBytecode(load: Load, bytecode: Buffer): Buffer {
  // V8 copies bytecode that is not aligned.
  const line = `${nodeIdentity(load)}\t${checksum(load, bytecode)}\t`;
  return Buffer.concat([Buffer.from(`${line.padEnd(line.length | 7)}\n`), bytecode]);
}

/** Undefined unless the file is whole and this very Node made it. */
export function readBytecode(load: Load, path: URL): Buffer | undefined {
  try {
    const file = (load('node:fs') as typeof import('node:fs')).readFileSync(path);
    const start = file.indexOf('\n') + 1;
    const [maker, sum] = file.toString('latin1', 0, start).split('\t');
    const bytecode = file.subarray(start);
    return maker === nodeIdentity(load) && sum === checksum(load, bytecode) ? bytecode : undefined;
  } catch {
    return undefined;
  }
}
