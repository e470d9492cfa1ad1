import { spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { MiInterpreter } from '../../../src/frontends/mi/interpreter.js';
import { cString } from '../../../src/frontends/mi/records.js';
import { MiRequest } from '../../../src/frontends/mi/request.js';
import { CLI, fixture, fixtureBytes, openFiles, PROGRAMS, runCli, scratch, scratchFile } from '../../support/run.js';
import { ISOLATION, kernelCrash, programCrash } from '../editor-crashes.js';

/** `send` gives all that a line is answered with, and `result` only the result record, without addresses. */
function connect(crash?: { program: string; coreFile: string }) {
  const files = { executable: crash?.program, core: crash?.coreFile };
  const { session } = openFiles(files, { solibSearchPath: [join(scratch, 'binaries')] });
  let text = '';
  const interpreter = new MiInterpreter(session, { write: (part) => (text += part) });
  interpreter.begin();
  const send = (line: string) => {
    text = '';
    void interpreter.answer(line);
    return text;
  };
  const result = (line: string) => /^\d*\^.*/m.exec(send(line))?.[0].replace(/0x[\da-f]{8,}/g, 'ADDR');
  return { send, result };
}

describe('what editors send for a core', () => {
  const { program, coreFile } = programCrash('ledger-O0');
  const spaced = scratchFile('my cores/ledger.core', fixtureBytes('ledger-O0.core'));
  const SCRIPTS = {
    "VS Code's MIEngine": `-gdb-set mi-async on
      -enable-pretty-printing
      -interpreter-exec console "set pagination off"
      -gdb-set auto-solib-add on
      -gdb-set solib-search-path ${join(scratch, 'binaries')}:
      -file-exec-and-symbols ${program}
      -interpreter-exec console "show architecture"
      -target-select core ${spaced}
      -thread-info
      -interpreter-exec console "info sharedlibrary"
      -stack-list-frames 0 1000
      -stack-list-arguments 2 0 8
      -thread-select 1
      -stack-select-frame 3
      -stack-list-variables 0
      -gdb-set output-radix 10
      -var-create - * "range"
      -var-list-children --simple-values "var1" 0 1000
      -var-show-attributes var1
      -var-set-format var1.low zero-hexadecimal
      -var-info-path-expression var1.low
      -data-list-register-names
      -data-list-register-values x
      -data-disassemble -s $pc -e "$pc + 32" -- 2
      -data-read-memory-bytes $sp 16
      -symbol-list-lines ledger.c
      -complete "p ran"
      -var-delete var1
      -target-detach`,
    'Eclipse CDT': `-list-features
      -list-thread-groups
      -gdb-version
      -environment-cd ${process.cwd()}
      -enable-pretty-printing
      -gdb-set print object on
      -gdb-set print sevenbit-strings on
      -gdb-set host-charset UTF-8
      -gdb-set target-charset UTF-8
      -gdb-set target-wide-charset UTF-32
      -gdb-set target-async off
      -gdb-set record full stop-at-limit off
      -gdb-set auto-solib-add on
      -file-exec-and-symbols --thread-group i1 ${program}
      -target-select core ${coreFile}
      -gdb-show --thread-group i1 language
      -gdb-set --thread-group i1 language c
      -interpreter-exec --thread-group i1 console "p/x (char)-1"
      -data-evaluate-expression --thread-group i1 "sizeof (void*)"
      -gdb-set --thread-group i1 language auto
      -interpreter-exec --thread-group i1 console "show endian"
      -list-thread-groups i1
      -thread-info 1
      -stack-info-depth --thread 1 11
      -stack-list-frames --thread 1
      -stack-list-locals --thread 1 --frame 3 1
      -var-create --thread 1 --frame 3 - * *((amounts)+0)@3
      -var-info-num-children var1
      -var-update 1 var1
      info sharedlibrary`,
    CLion: `-list-thread-groups
      inferior 1
      -gdb-set print elements 1000
      -gdb-set print repeats 0
      -gdb-set print object on
      -gdb-show mi-async
      -gdb-show scheduler-locking
      -gdb-show disassembly-flavor
      -file-exec-and-symbols "${program}"
      -interpreter-exec console "target core ${coreFile}"
      -gdb-show architecture
      -thread-info
      -stack-list-frames --thread 1 0 99
      -stack-list-variables --thread 1 --frame 3 --no-values
      -var-create --thread 1 --frame 3 var1_range * "range"
      -var-list-children --all-values "var1_range" 0 50
      -interpreter-exec console "disassemble /r $pc,+16"`,
  };

  it.each(Object.entries(SCRIPTS))('all succeeds for %s', (_editor, script) => {
    const { send } = connect();
    for (const [token, line] of script.split(/\n\s*/).entries())
      expect(send(token + line), line).toMatch(new RegExp(`^([~&=].*\n)*${token}\\^(done|connected).*\n\\(gdb\\) \n$`));
  });

  it('gives the answers that they parse', () => {
    const { send, result } = connect();
    send(`-file-exec-and-symbols ${program}`);
    expect(send('show architecture')).toContain('x86-64');
    const opened = send(`-target-select core ${coreFile}`);
    expect(opened).toMatch(/=thread-group-started,id="i1",pid="\d+"\n=thread-created,id="1",group-id="i1"/);
    expect(opened).toMatch(/=library-loaded,id="[^"]*libaudit.so"/);
    expect(opened).toMatch(/\^connected,frame=\{level="0",addr="0x\w{16}",func="margin",args=\[/);
    expect(result('-gdb-show language')).toBe('^done,value="auto"');
    expect(result('-gdb-show architecture')).toMatch(/value="(auto|i386:x86-64)"/);
    expect(send('-target-detach')).toContain('=thread-group-exited,id="i1"');
  });
});

describe('stacks and data', () => {
  const { send, result } = connect(programCrash('ledger-O0'));
  const source = `file="ledger.c",fullname="${join(PROGRAMS, 'ledger.c')}"`;

  it('lists frames and variables as GDB does', () => {
    expect(result('-stack-list-frames 1 1')).toBe(
      `^done,stack=[frame={level="1",addr="ADDR",func="within_limit",${source},line="27",arch="i386:x86-64"}]`,
    );
    expect(result('-stack-list-arguments 0 3 3')).toBe(
      '^done,stack-args=[frame={level="3",args=[name="range",name="count"]}]',
    );
    expect(result('-stack-list-locals --thread 1 --frame 3 --simple-values')).toBe(
      '^done,locals=[{name="count",type="int",value="77"},{name="amounts",type="int [3]"}]',
    );
    expect(result('-stack-info-depth 2')).toBe('^done,depth="2"');
    expect(result('-thread-list-ids')).toBe(
      '^done,thread-ids={thread-id="1",thread-id="2",thread-id="3"},current-thread-id="1",number-of-threads="3"',
    );
  });

  it('keeps --thread and --frame to one command, and tells of what the console selects', () => {
    expect(result('-stack-info-frame --thread 2 --frame 0')).toContain('func="clerk"');
    expect(result('-stack-info-frame')).toContain('func="margin"');
    expect(send('-interpreter-exec --thread 1 --frame 2 console up')).toMatch(
      /=thread-selected,id="1",frame=\{level="3"/,
    );
    expect(result('-stack-info-frame')).toContain('func="post"');
    expect(result('-stack-select-frame 0')).toBe('^done');
    expect(result('-stack-info-frame --thread 9')).toBe('^error,msg="Invalid thread id: 9"');
  });

  it('updates only an object that follows the frame', () => {
    result('-var-create fixed * limit');
    result('-var-create floating @ account->balance');
    result('-stack-select-frame 1');
    expect(result('-var-update --all-values *')).toBe(
      '^done,changelist=[{name="floating",value="-40",in_scope="true",type_changed="false",has_more="0"}]',
    );
    expect(result('-var-update *')).toBe('^done,changelist=[]');
    result('-stack-select-frame 3');
    expect(result('-var-update *')).toContain('{name="floating",in_scope="false"');
    result('-stack-select-frame 0');
  });

  it('reads memory, code and symbols', () => {
    expect(result('-data-read-memory-bytes -o 8 accounts 2')).toContain('contents="fa00"');
    expect(result('-data-read-memory -o 8 accounts x 2 1 2 .')).toContain('data=["0x00fa","0x0000"],ascii="...."');
    expect(result('-data-read-memory-bytes 0 8')).toBe('^error,msg="Unable to read memory."');
    expect(result('-data-disassemble -f ledger.c -l 42 -n 1 -- 5')).toBe(
      `^done,asm_insns=[src_and_asm_line={line="42",${source},line_asm_insn=[` +
        '{address="ADDR",func-name="forward",offset="0",opcodes="55",inst="push   %rbp"}]}]',
    );
    expect(result('-symbol-info-functions --name ^forward')).toContain(
      'symbols=[{line="42",name="forward",type="int (int)",description="int forward(int);"}]',
    );
    expect(result('-file-list-exec-source-files --basename ^ledger')).toContain(source);
    expect(result('-data-list-changed-registers')).toContain('["0","1",');
    expect(result('-data-list-changed-registers')).toBe('^done,changed-registers=[]');
  });

  it('refuses to run, and knows what it does not know', () => {
    for (const line of ['-exec-run', '-exec-next --thread 1', '-break-insert main', '-target-attach 1', 'continue'])
      expect(result(`7${line}`)).toMatch(/^7\^error,msg=".*never runs the program/);
    expect(result('-toString')).toBe('^error,msg="Undefined MI command: toString",code="undefined-command"');
    expect(result('-var-create - * "open')).toContain('Problem parsing arguments');
    expect(result('-info-gdb-mi-command var-create')).toBe('^done,command={exists="true"}');
  });

  it('takes the rest of a block as bare lines, as Emacs sends them', () => {
    expect(send('4-interpreter-exec console "define hi"')).toBe('~">"\n');
    send('-echo-is-not-mi-here');
    expect(send('end')).toBe('4^done\n(gdb) \n');
    expect(send('show user hi')).toContain('-echo-is-not-mi-here');
  });
});

describe('variable objects', () => {
  it("puts a class's members under their access", () => {
    const { result } = connect(programCrash('classes'));
    expect(result('-var-create - * diamond')).toBe(
      '^done,name="var1",numchild="5",value="{...}",type="Diamond",has_more="0"',
    );
    expect([...result('-var-list-children var1')!.matchAll(/exp="(\w+)"/g)].map(([, name]) => name)).toEqual(
      'Left Right public private protected'.split(' '),
    );
    expect(result('-var-list-children 1 var1.private 1 2')).toBe(
      '^done,numchild="1",children=[child={name="var1.private.twin",exp="twin",numchild="0",value="40",' +
        'type="Diamond::count_t &"}],has_more="0"',
    );
    expect(result('-var-set-format var1.private.twin hex')).toBe('^done,format="hexadecimal",value="0x28"');
    expect(result('-var-assign var1.private.twin 1')).toContain('not editable');
    expect(result('-var-delete var1')).toBe('^done,ndeleted="7"');
    expect(result('-var-info-type var1.private')).toBe('^error,msg="Variable object not found"');
  });

  it('uses printers only once the client has asked', () => {
    const { result } = connect(programCrash('containers-libstdcxx'));
    expect(result('-var-create raw * ages')).not.toContain('dynamic');
    result('-enable-pretty-printing');
    expect(result('-var-create ages * ages')).toMatch(
      /numchild="0",value="std::map with 2 elements",.*displayhint="map",dynamic="1",has_more="1"$/,
    );
    const page = result('-var-list-children --simple-values ages 1 3')!;
    expect([...page.matchAll(/name="(.*?)".*?value="(.*?)",/g)].map((match) => match.slice(1))).toEqual([
      ['ages.[1]', '30'],
      ['ages.[2]', '\\"bob\\"'],
    ]);
    expect(page).toMatch(/has_more="1"$/);
    result('-var-set-visualizer ages None');
    expect(result('-var-evaluate-expression ages')).toBe('^done,value="{...}"');
    result('-target-detach');
    expect(result('-var-update raw')).toContain('in_scope="invalid"');
  });
});

it("keeps a kernel's variable objects from one command to the next", () => {
  const { result } = connect(kernelCrash());
  expect(result('-var-create stack * $sp')).toMatch(/^\^done/);
  expect(result('-var-update *')).toBe('^done,changelist=[]');
});

it("lists a kernel's tasks as threads", () => {
  const { send, result } = connect(kernelCrash());
  const [, id] = /\{id="(\d+)",target-id="pid 8 \\"helper\\"",details="D"/.exec(result('-thread-info')!)!;
  expect(result(`-stack-list-frames --thread ${id} 0 0`)).toContain('func="schedule"');
  expect(send('task 8')).toContain(`=thread-selected,id="${id}"`);
});

it('keeps any text inside its string, and reads it back', () => {
  const text = 'a"\\\n^done\r\u0000é😀';
  expect(cString(text)).toMatch(/^"[ -~]*"$/);
  expect(new MiRequest(`-x --thread 1 ${cString(text)} b`).words).toEqual([text, 'b']);
});

describe('the command line', () => {
  const files = [fixture('ledger-O0'), fixture('ledger-O0.core')];
  const isolation = ISOLATION.flatMap((command) => ['-iex', command]);

  it.each([['-i=mi'], ['--interpreter', 'mi2', '--nx'], ['--interpreter=mi3', '--tty=/dev/null']])(
    'takes %s',
    (...flags) => {
      const { status, stdout, stderr } = runCli([...flags, ...isolation, ...files], {
        input: '1-thread-select 2\n2-gdb-exit\n',
      });
      expect([status, stderr]).toEqual([0, '']);
      expect(stdout).toMatch(
        /^=thread-group-added,id="i1"\n([~&=].*\n)+\(gdb\) \n1\^done,new-thread-id="2".*\n\(gdb\) \n2\^exit\n$/,
      );
    },
  );

  it('ends a command on SIGINT, and goes on', async () => {
    const child = spawn(process.execPath, [CLI, '-q', '-i=mi']);
    let text = '';
    child.stdout.on('data', (chunk) => {
      const isFirst = !text.includes('~".');
      text = (text + chunk).slice(-500);
      if (isFirst && text.includes('~".')) child.kill('SIGINT');
    });
    child.stdin.end('1while 1\necho .\\n\nend\n2-data-evaluate-expression 6*7\n');
    await once(child, 'close');
    expect(text).toMatch(/1\^error,msg="Quit"\n\(gdb\) \n2\^done,value="42"/);
  });

  it("gives GDB's form of version through a link with its name", () => {
    const link = join(scratch, 'tsdbg-gdb');
    symlinkSync(CLI, link);
    const { stdout } = spawnSync(process.execPath, [link, '--version'], { encoding: 'utf8' });
    expect(/ gdb \(.*?\) ([\d.]+)/.exec(stdout)?.[1]).toBe('7.11');
  });

  it('is the one that coredumpctl builds', () => {
    const { stdout } = runCli([...isolation, '-batch', '-ex', 'bt 1', files[0], '-c', files[1]]);
    expect(stdout).toMatch(/SIGSEGV[^]*#0 .*margin/);
  });
});
