import type { KernelObject } from '../kernel-object.js';

export const AF_INET6 = 10;
const MAPPED_PREFIX = '00000000000000000000ffff';

/** As RFC 5952 writes it: the first longest run of two or more zero groups is left out. */
export function ipv6Text(bytes: Buffer): string {
  if (bytes.toString('hex', 0, 12) === MAPPED_PREFIX) return `::ffff:${bytes.subarray(12).join('.')}`;
  const text = Array.from({ length: 8 }, (_, i) => bytes.readUInt16BE(i * 2).toString(16)).join(':');
  const [longest] = [...text.matchAll(/(?:^|:)0(?::0)+(?::|$)/g)].sort(
    (a, b) => b[0].split('0').length - a[0].split('0').length,
  );
  return longest ? `${text.slice(0, longest.index)}::${text.slice(longest.index + longest[0].length)}` : text;
}

/** Of a `struct sock_common`. The local port is in the processor's byte order, and all else in the network's. */
export function endpointsOf(socket: KernelObject): { local: string; remote: string } {
  const bytes = (member: string): Buffer => socket.get(member).value.bytes();
  const address = (member: string): string =>
    socket.number('skc_family') === AF_INET6
      ? `[${ipv6Text(bytes(`skc_v6_${member}`))}]`
      : bytes(`skc_${member}`).join('.');
  return {
    local: `${address('rcv_saddr')}:${socket.number('skc_num')}`,
    remote: `${address('daddr')}:${bytes('skc_dport').readUInt16BE() || '*'}`,
  };
}
