import { loadModule } from '../../util/package-files.js';
import { element, Markup, tag, type Content } from './markup.js';

const STYLE = `
:root { color-scheme: light dark; --page: #fff; --panel: #f4f5f7; --line: #d0d5dc; --text: #1b1f24; --dim: #59626d;
  --link: #0a58b8; --bar: #4f86cf; --alarm: #b3202c; --alarm-back: #fdeceb; }
@media (prefers-color-scheme: dark) { :root { --page: #14171c; --panel: #1e232b; --line: #3a424e; --text: #e4e8ed;
  --dim: #9ba5b2; --link: #82b7ff; --bar: #5b93de; --alarm: #ff9490; --alarm-back: #3a2024; } }
* { box-sizing: border-box; }
body { margin: 0 auto; max-width: 72rem; padding: 1.5rem; background: var(--page); color: var(--text);
  font: 15px/1.45 system-ui, sans-serif; overflow-wrap: anywhere; }
h1 { font-size: 1.35rem; font-weight: 600; line-height: 1.3; margin: .4rem 0 1rem; }
h2, h3 { font-size: 1.05rem; margin: 1.8rem 0 .6rem; padding-bottom: .25rem; border-bottom: 1px solid var(--line); }
p { margin: .5rem 0; }
a { color: var(--link); }
nav { display: flex; flex-wrap: wrap; gap: .2rem 1.2rem; margin-top: 1rem; }
:focus-visible { outline: 2px solid var(--link); outline-offset: 1px; }
code, pre, .frame, .variables, svg { font: 13px/1.5 ui-monospace, "DejaVu Sans Mono", monospace; }
dl { display: grid; grid-template-columns: max-content 1fr; gap: .15rem 1rem; margin: 0; }
dt, th, .dim, .runtime { color: var(--dim); }
dd { margin: 0; }
.alarm, .level.alarm { color: var(--alarm); }
.badge { color: var(--alarm); background: var(--alarm-back); border-radius: 4px; padding: .1rem .5rem;
  font: 600 12px system-ui, sans-serif; white-space: nowrap; }
summary { cursor: pointer; border-radius: 4px; }
summary:hover { background: var(--panel); }
div.frame, .variables div.leaf { padding-left: 1.06em; }
.frame { padding-block: 1px; }
.level { display: inline-block; min-width: 4.5ch; color: var(--dim); }
.inside { margin: .4rem 0 .8rem 1.1rem; display: grid; gap: .5rem; grid-template-columns: minmax(0, 1fr); }
pre { margin: 0; padding: .4rem 0; background: var(--panel); border-radius: 4px; white-space: pre-wrap; tab-size: 4; }
pre span, pre mark { display: block; padding: 0 .6rem 0 9ch; text-indent: -8ch; }
pre mark { background: var(--alarm-back); color: inherit; box-shadow: inset 3px 0 var(--alarm); }
pre i { display: inline-block; width: 8ch; padding-right: 2ch; text-align: right; text-indent: 0; font-style: normal;
  color: var(--dim); user-select: none; }
.variables details > :not(summary) { margin-left: 1.1rem; }
.variables b { color: var(--link); font-weight: normal; }
.branch { margin: .25rem 0; }
.branch > :not(summary) { margin-left: .3rem; padding-left: 1rem; border-left: 2px solid var(--line); }
.branch.marked > :not(summary) { border-color: var(--alarm); }
.own .dim { font-size: 13px; }
.branch div.frame { padding-left: 0; }
.branch > .branch { margin-block: 0; padding-block: .15rem; }
input { font: inherit; color: inherit; background: var(--page); border: 1px solid var(--dim); border-radius: 4px;
  padding: .2rem .5rem; margin: 0 .6rem; max-width: 100%; }
table { border-collapse: collapse; width: 100%; margin: .5rem 0; font-size: 13.5px; }
th { text-align: left; font-weight: normal; overflow-wrap: normal; }
th, td { padding: .2rem .9rem .2rem 0; vertical-align: top; }
tbody tr { border-top: 1px solid var(--line); }
.bars td:not(:first-child) { white-space: nowrap; }
.bars td:first-child { width: 30%; }
.bars td:last-child { width: 45%; vertical-align: middle; }
svg.bar { display: block; width: 100%; height: 10px; fill: var(--bar); }
svg.cycle { display: block; width: 100%; max-width: 900px; margin: .6rem 0; }
.cycle rect { fill: var(--panel); stroke: var(--dim); }
.cycle rect.lock { fill: var(--alarm-back); stroke: var(--alarm); }
.cycle rect.ended { fill: none; stroke-dasharray: 5 4; }
.cycle text { fill: var(--text); text-anchor: middle; }
.cycle text.dim { fill: var(--dim); font-size: 12px; }
.cycle path { fill: none; stroke: var(--dim); stroke-width: 1.5; }
.cycle polygon { fill: var(--dim); }
.group { border-bottom: 1px solid var(--line); padding: .6rem 0; }
.group > summary svg { margin-top: .4rem; height: 6px; }
.group > :not(summary) { margin: .8rem 0 .8rem 1.1rem; }
.plain { margin: .3rem 0; padding-left: 1.2rem; }
[hidden] { display: none !important; }
`;

/** The one thing that needs a script: narrowing a tree of threads. It reads the page's text, and writes no markup. */
const SCRIPT = `
for (const search of document.querySelectorAll('.search')) {
  const [input, status] = [search.querySelector('input'), search.querySelector('output')];
  const read = (parent) => [...parent.children].filter((child) => child.matches('.branch')).map((branch) => ({
    branch, wasOpen: branch.open, count: Number(branch.dataset.count), children: read(branch),
    text: [...branch.querySelectorAll(':scope > .own')].map((own) => own.textContent).join().toLowerCase(),
  }));
  let tree;
  const narrow = (nodes, word, isInMatch) => nodes.reduce((sum, { branch, wasOpen, count, children, text }) => {
    const matches = isInMatch || text.includes(word);
    const below = narrow(children, word, matches);
    branch.hidden = !matches && !below;
    branch.open = isInMatch || !word ? wasOpen : !branch.hidden;
    return sum + (matches ? count : below);
  }, 0);
  input.addEventListener('input', () => {
    const word = input.value.trim().toLowerCase();
    const count = narrow((tree ??= read(search.parentElement)), word, false);
    status.textContent = word ? count + ' on these stacks' : '';
  });
  search.hidden = false;
}
`;

function hashOf(source: string): string {
  const { createHash } = loadModule<typeof import('node:crypto')>('node:crypto');
  return `'sha256-${createHash('sha256').update(source).digest('base64')}'`;
}

/** A whole page. Its policy lets it load nothing, and run nothing but its own script. */
export function documentOf(title: string, body: Content): string {
  const policy = `default-src 'none'; style-src ${hashOf(STYLE)}; script-src ${hashOf(SCRIPT)}; base-uri 'none'`;
  const head = [
    element('meta', { charset: 'utf-8' }),
    element('meta', { 'http-equiv': 'Content-Security-Policy', content: policy }),
    element('meta', { name: 'viewport', content: 'width=device-width, initial-scale=1' }),
    tag('title', title),
    tag('style', new Markup(STYLE)),
  ];
  const content = tag('body', tag('main', body), tag('script', new Markup(SCRIPT)));
  return `<!doctype html>\n${element('html', { lang: 'en' }, tag('head', head), content).source}\n`;
}
