import { beforeAll, describe, expect, it } from 'vitest';
import { detailsOf } from '../../src/analysis/report/details.js';
import { describeCrash } from '../../src/analysis/report/report.js';
import { crashPage } from '../../src/frontends/html/page.js';
import { MiInterpreter } from '../../src/frontends/mi/interpreter.js';
import { buildGo, crashOf, type LanguageCrash } from '../support/language-crash.js';
import { cannotCrash } from '../support/live-crash.js';
import { Client } from './dap/client.js';

describe.skipIf(cannotCrash('go'))('goroutines', () => {
  let crash: LanguageCrash;
  beforeAll(async () => {
    crash = await crashOf(buildGo('for-editors', 'troubles.go'), 'nil');
  });

  it('are threads in DAP', async () => {
    const client = new Client();
    const { executable: program, core: coreFile } = crash.session.files;
    await client.open({ program, coreFile });
    const { threads } = (await client.threadsRequest()).body;
    const waiting = threads.filter(({ name }) => /^goroutine \d+ \[chan receive\]$/.test(name));
    const receive = (await client.frames(waiting[0].id)).find(({ name }) => name === 'main.receive')!;
    expect(await client.scope(receive.id, 'Arguments')).toMatchObject([{ name: 'from', type: 'chan int' }]);
  });

  it('are threads in MI', () => {
    let text = '';
    const interpreter = new MiInterpreter(crash.session, { write: (part) => (text += part) });
    void interpreter.answer('-thread-info');
    const [, id, number] = /\{id="(\d+)",target-id="goroutine (\d+)",details="chan receive"/.exec(text)!;
    text = '';
    void interpreter.answer(`-stack-list-frames --thread ${id}`);
    void interpreter.answer(`goroutine ${number}`);
    expect(text).toMatch(new RegExp(`func="main.receive"[^]*=thread-selected,id="${id}"`));
  });

  it("are in a page's tree, also of a saved report", () => {
    const report = describeCrash(crash.session);
    for (const details of [detailsOf(crash.session, report), undefined])
      expect(crashPage({ report, details })).toMatch(/3 threads<\/b> <code>main\.(receive|main\.\w+)</);
  });
});
