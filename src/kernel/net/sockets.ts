import { hex } from '../../io/bytes.js';
import { attempt, DebuggerError, type Warn } from '../../util/errors.js';
import { usedSlots } from '../containers/words.js';
import type { KernelImage } from '../kernel-image.js';
import type { KernelObject } from '../kernel-object.js';
import type { SocketInfo, SocketList } from '../plain-data.js';
import { walkHlist } from '../walks.js';
import { AF_INET6, endpointsOf } from './endpoints.js';

const STATES = ' ESTABLISHED SYN_SENT SYN_RECV FIN_WAIT1 FIN_WAIT2 TIME_WAIT CLOSE CLOSE_WAIT LAST_ACK LISTEN CLOSING';
const STATE = { established: 1, synReceived: 3, timeWait: 6, listen: 10, request: 12 } as const;
const UNIX_TYPES: Readonly<Partial<Record<number, string>>> = { 1: 'stream', 2: 'dgram', 5: 'seqpacket' };
const UNIX_BUCKETS = 512;
const MAX_UNIX_PATH = 108;

/** The heads of a hash table's chains, from the first. */
interface Buckets {
  readonly head: KernelObject;
  readonly stride: number;
  readonly count: number;
}

interface Protocol {
  readonly name: string;
  tables(kernel: KernelImage, net: KernelObject): Buckets[];
  describe(kernel: KernelImage, socket: KernelObject): Omit<SocketInfo, 'address'>;
}

function bucketsOf(array: KernelObject, count: number, ...heads: string[]): Buckets {
  const first = array.at(0);
  return { head: heads.length ? first.get(...heads) : first, stride: first.value.size, count };
}

function stateName(state: number): string {
  return STATES.split(' ')[state] || String(state);
}

function inodeOf(kernel: KernelImage, sock: KernelObject): number | undefined {
  const socket = sock.bigint('sk_socket');
  return socket ? kernel.container('socket_alloc', 'socket', socket).number('vfs_inode.i_ino') : undefined;
}

function inet(name: string, common: KernelObject, state: number): Omit<SocketInfo, 'address'> {
  return {
    protocol: common.number('skc_family') === AF_INET6 ? `${name}6` : name,
    state: stateName(state),
    ...endpointsOf(common),
  };
}

/** The table also holds what is left of closed connections, and those not yet made, which are smaller structs. */
function describeTcp(kernel: KernelImage, common: KernelObject): Omit<SocketInfo, 'address'> {
  const state = common.number('skc_state');
  if (state === STATE.request) return inet('tcp', common, STATE.synReceived);
  if (state === STATE.timeWait)
    return inet('tcp', common, kernel.object('inet_timewait_sock', common.address).number('tw_substate'));
  const [sock, tcp] = ['sock', 'tcp_sock'].map((struct) => kernel.object(struct, common.address));
  const between = (last: string, first: string): number => Math.max(0, (tcp.number(last) - tcp.number(first)) | 0);
  return {
    ...inet('tcp', common, state),
    receiveQueue: state === STATE.listen ? sock.number('sk_ack_backlog') : between('rcv_nxt', 'copied_seq'),
    sendQueue: between('write_seq', 'snd_una'),
    inode: inodeOf(kernel, sock),
  };
}

function describeUdp(kernel: KernelImage, common: KernelObject): Omit<SocketInfo, 'address'> {
  const [sock, udp] = ['sock', 'udp_sock'].map((struct) => kernel.object(struct, common.address));
  return {
    ...inet('udp', common, common.number('skc_state')),
    receiveQueue: sock.number('sk_backlog.rmem_alloc') - udp.number('forward_deficit'),
    // The socket itself holds one.
    sendQueue: sock.number('sk_wmem_alloc') - 1,
    inode: inodeOf(kernel, sock),
  };
}

/** An abstract name starts with a NUL, for which /proc writes @. */
function unixName(kernel: KernelImage, address: KernelObject): string {
  const path = address.get('name').at(0).get('sun_path');
  const bytes = kernel.memory.read(path.address, Math.max(0, Math.min(address.number('len') - 2, MAX_UNIX_PATH)));
  return bytes[0] ? bytes.toString().split('\0')[0] : bytes.toString().replaceAll('\0', '@');
}

function describeUnix(kernel: KernelImage, common: KernelObject): Omit<SocketInfo, 'address'> {
  const sock = kernel.object('sock', common.address);
  const [type, state] = [sock.number('sk_type'), common.number('skc_state')];
  const name = kernel.object('unix_sock', common.address).follow('addr');
  return {
    protocol: `unix-${UNIX_TYPES[type] ?? type}`,
    state: state === STATE.listen ? 'LISTEN' : state === STATE.established ? 'CONNECTED' : 'UNCONNECTED',
    local: name && unixName(kernel, name),
    inode: inodeOf(kernel, sock),
  };
}

/** Each namespace has had tables of its own, or a pointer to shared ones, since about Linux 6.1. */
const PROTOCOLS: readonly Protocol[] = [
  {
    name: 'TCP',
    tables(kernel, net) {
      const own =
        net.follow('ipv4.tcp_death_row.hashinfo') ?? kernel.object('inet_hashinfo', kernel.symbol('tcp_hashinfo'));
      const listening = own.get('listening_hash', 'lhash2');
      return [
        bucketsOf(listening, listening.length || own.number('lhash2_mask') + 1, 'nulls_head', 'head'),
        bucketsOf(own.get('ehash'), own.number('ehash_mask') + 1, 'chain'),
      ];
    },
    describe: describeTcp,
  },
  {
    name: 'UDP',
    tables(kernel, net) {
      const own = net.follow('ipv4.udp_table') ?? kernel.object('udp_table', kernel.symbol('udp_table'));
      return [bucketsOf(own.get('hash'), own.number('mask') + 1, 'head')];
    },
    describe: describeUdp,
  },
  {
    name: 'Unix',
    tables(kernel, net) {
      if (net.has('unx.table.buckets')) return [bucketsOf(net.get('unx.table.buckets'), UNIX_BUCKETS)];
      return [
        { head: kernel.object('hlist_head', kernel.symbol('unix_socket_table')), stride: 8, count: UNIX_BUCKETS },
      ];
    },
    describe: describeUnix,
  },
];

function socketsOf(kernel: KernelImage, net: KernelObject, protocol: Protocol, warn: Warn): SocketInfo[] {
  const sockets: SocketInfo[] = [];
  const add = (common: KernelObject): void => {
    if (!common.has('skc_net.net') || common.bigint('skc_net.net') === net.address)
      sockets.push({ ...protocol.describe(kernel, common), address: hex(common.address) });
  };
  for (const { head, stride, count } of protocol.tables(kernel, net)) {
    for (const bucket of usedSlots(kernel.memory, { start: head.address, count, stride }, warn)) {
      attempt(() => {
        for (const node of walkHlist(kernel.memory, head.address + BigInt(bucket * stride)))
          attempt(() => add(kernel.container('sock_common', 'skc_node', node)), warn);
      }, warn);
    }
  }
  return sockets;
}

/** Those that a task sees in /proc/net. */
export function listSockets(kernel: KernelImage, task: KernelObject): SocketList {
  const net = task.follow('nsproxy')?.follow('net_ns');
  if (!net) throw new DebuggerError('The task has no network namespace.');
  const problems: string[] = [];
  const sockets = PROTOCOLS.flatMap((protocol) => {
    const warn = (problem: string): number => problems.push(`some ${protocol.name} sockets may be missing. ${problem}`);
    return attempt(() => socketsOf(kernel, net, protocol, warn), warn) ?? [];
  });
  return { sockets, problems };
}
