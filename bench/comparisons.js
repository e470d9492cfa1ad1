import { dirname, join } from 'node:path';
import { batch, textAddresses } from './inputs.js';

const DRGN_SIZEOF = `import drgn, sys
prog = drgn.Program()
prog.extra_module("vmlinux", create=True).try_file(sys.argv[1])
print(drgn.sizeof(prog.type("struct task_struct")))
try:
    prog["no_such_name"]
except KeyError:
    pass`;

const DRGN_BACKTRACE = `import drgn, sys
prog = drgn.Program()
prog.set_core_dump(sys.argv[2])
prog.load_debug_info([sys.argv[1], *sys.argv[3:]])
print(prog.crashed_thread().stack_trace())
print(prog["init_task"].comm)`;

const matches = (text, pattern) => [...text.matchAll(pattern)].map((match) => match[1]);
const lastNumber = (output) => /(\d+)\s*$/.exec(output)?.[1];
const frames = (output) => matches(output, /^(#\d+ .*)$/gm).join('\n');
/** GDB has no pretty-printers here, so values differ. */
const stackAddresses = (output) => matches(output, /^(#\d+ +0x\w+)/gm).join();
/** Two of the C library's functions. GDB also offers file names and ELF symbols, and we functions that were only inlined. */
const completions = (output) => matches(output, /^p (abort|abs)$/gm).join();
/** Names only: GDB lists the parameters of an optimised copy in that copy's order. */
const listing = (output) => matches(output, /([\w.]+)(?:\(.*)?$/gm).join();

/** drgn words its frames differently and adds the kernel's own entry frames, so the outer part and the name are compared. */
function kernelAnswer(output) {
  const names = matches(output, /^#\d+ +(?:0x\w+ in )?([a-z_]\w+)/gm);
  return output.includes('"swapper/0') && [...new Set(names)].slice(-5).join();
}

/** The innermost file name and line of each address that has one. */
function symbolizerAnswer(output, tool) {
  const positions =
    tool === 'ours'
      ? output
          .trimEnd()
          .split('\n')
          .map((line) => JSON.parse(line).results?.[0])
          .map((found) => `${found?.file}:${found?.line}`)
      : output
          .trimEnd()
          .split('\n\n')
          .map((block) => block.split('\n')[1].replace(/:\d+$/, ''));
  return positions.map((position) => (/:[1-9]\d*$/.test(position) ? position.replace(/.*\//, '') : '')).join();
}

/** Each row has our arguments, the peers' commands (ratios are to the first), and the answer that all must agree on. */
export function comparisons(given, scratch) {
  const { vmlinux, vmcore, program, core, sections } = given;
  const peer = (name, ...args) =>
    given[name.toLowerCase()] ? { [name]: [...given[name.toLowerCase()].split(' '), ...args] } : {};
  const gdb = (args) => peer('GDB', '-iex', 'set auto-load off', '-iex', 'set index-cache enabled off', ...args);
  const likeGdb = (title, args, answer) => ({ title, args, peers: gdb(args), answer });
  const libraries = (debugFolder) => [
    '-iex',
    `set sysroot ${given.sysroot ?? '/'}`,
    '-iex',
    `set debug-file-directory ${debugFolder}`,
  ];
  const onServer = (command, answer) => {
    const root = given['server-root'] ?? '/';
    const paths = ['-iex', `set sysroot ${root}`, '-iex', `set debug-file-directory ${join(root, 'usr/lib/debug')}`];
    return likeGdb(
      `C++ server: \`${command}\``,
      [...paths, ...batch(command), given.server, given['server-core']],
      answer,
    );
  };
  const sizeOfTask = [...batch('p sizeof(struct task_struct)', 'p no_such_name'), vmlinux];
  const modules = given.module ? [given.module] : [];
  const cxxType = given['cxx-type'] ?? 'RGWRados';
  return [
    vmlinux && {
      title: 'vmlinux: `p sizeof(struct task_struct)`, `p no_such_name`',
      args: sizeOfTask,
      peers: {
        ...peer('drgn', '-c', DRGN_SIZEOF, vmlinux),
        ...peer('LLDB', '-b', '-x', '-o', 'p sizeof(struct task_struct)', '-o', 'p no_such_name', vmlinux),
        ...gdb(sizeOfTask),
      },
      answer: (output) => /^(?:.*[=)] )?(\d+)$/m.exec(output)?.[1],
    },
    vmlinux &&
      vmcore && {
        title: 'vmlinux and vmcore: `bt`, `p init_task.comm`',
        args: [
          '-iex',
          `set solib-search-path ${modules.map(dirname)}`,
          ...batch('bt', 'p init_task.comm'),
          vmlinux,
          vmcore,
        ],
        peers: peer('drgn', '-c', DRGN_BACKTRACE, vmlinux, vmcore, ...modules),
        answer: kernelAnswer,
      },
    vmlinux && likeGdb('vmlinux: `info functions`', [...batch('info functions'), vmlinux], listing),
    given['cxx-debug'] &&
      likeGdb(
        `C++ debug file: \`p sizeof(${cxxType})\``,
        [...batch(`p sizeof(${cxxType})`), given['cxx-debug']],
        lastNumber,
      ),
    ...(given.server
      ? [
          onServer('bt', stackAddresses),
          onServer('thread apply all bt full', stackAddresses),
          onServer('complete p ab', completions),
        ]
      : []),
    core &&
      likeGdb(
        "C++ core with glibc's debug file: `bt`",
        [...libraries(given['debug-dir'] ?? '/usr/lib/debug'), ...batch('bt'), program, core],
        frames,
      ),
    given['deep-core'] &&
      likeGdb(
        'Overflowed stack: `bt -3`',
        [...libraries('none'), ...batch('bt -3'), given['deep-program'], given['deep-core']],
        frames,
      ),
    sections && likeGdb('Many sections: `info functions`', [...batch('info functions'), sections], listing),
    vmlinux && {
      title: 'vmlinux: 100,000 addresses through `search --stdin`',
      args: ['search', vmlinux, '--stdin'],
      input: textAddresses(vmlinux, 100_000, scratch),
      peers: peer('symbolizer', `--obj=${vmlinux}`, '--inlines'),
      answer: symbolizerAnswer,
    },
  ].filter(Boolean);
}
