// Requests as curl makes them, which elfutils uses: its proxy variables, credentials in the URL, and redirects.
import type { Dispatcher } from 'undici';
import { Agent, ProxyAgent, request } from 'undici';

const MAX_REDIRECTS = 10;
const REDIRECTS = [301, 302, 303, 307, 308];

const dispatchers = new Map<string | undefined, Dispatcher>();

function variable(name: string): string | undefined {
  return process.env[name] || process.env[name.toUpperCase()] || undefined;
}

function proxyFor({ protocol, hostname, host }: URL): string | undefined {
  const isExempt = (variable('no_proxy') ?? '')
    .toLowerCase()
    .split(/[\s,]+/)
    .map((entry) => entry.replace(/^\*?\./, ''))
    .some((entry) => entry === '*' || (entry && [host, hostname].some((name) => `.${name}`.endsWith(`.${entry}`))));
  const proxy = isExempt ? undefined : (variable(`${protocol.slice(0, -1)}_proxy`) ?? variable('all_proxy'));
  return proxy && (proxy.includes('://') ? proxy : `http://${proxy}`);
}

function dispatcherFor(url: URL): Dispatcher {
  const uri = proxyFor(url);
  // The caller keeps the time. Proxies commonly refuse to tunnel plain HTTP.
  const options = { headersTimeout: 0, bodyTimeout: 0 };
  const dispatcher =
    dispatchers.get(uri) ?? (uri ? new ProxyAgent({ ...options, uri, proxyTunnel: false }) : new Agent(options));
  dispatchers.set(uri, dispatcher);
  return dispatcher;
}

function basicAuthorization({ username, password }: URL): Record<string, string> {
  const pair = [username, password].map(decodeURIComponent).join(':');
  return pair === ':' ? {} : { authorization: `Basic ${Buffer.from(pair).toString('base64')}` };
}

/** `headers` may hold secrets, so only the server that was named gets them. */
export async function get(
  first: URL,
  headers: Record<string, string>,
  signal: AbortSignal,
): Promise<Dispatcher.ResponseData> {
  for (let url = first, hops = 0; hops <= MAX_REDIRECTS; hops++) {
    if (!/^https?:$/.test(url.protocol)) throw new Error(`${url.protocol} URLs are not supported`);
    const own = url.origin === first.origin ? { ...basicAuthorization(first), ...headers } : {};
    const response = await request(url.origin + url.pathname + url.search, {
      headers: { 'user-agent': 'tsdbg-core', ...own },
      dispatcher: dispatcherFor(url),
      signal,
    });
    // A body that is never read fails when the request is aborted.
    response.body.on('error', () => undefined);
    const { location } = response.headers;
    if (!REDIRECTS.includes(response.statusCode) || typeof location !== 'string') return response;
    url = new URL(location, url);
  }
  throw new Error('the server redirects too often');
}
