// Sends hand-made mDNS packets from a port of eth0.
// Usage: mdns-peer.js ask PORT PACKETS-AS-JSON      prints the responses that they bring
//        mdns-peer.js answer PORT PACKETS-AS-JSON   sends them after each query that it hears
//        mdns-peer.js watch PORT                    counts and prints the responses that it hears
// A packet may also be given as a string, in hexadecimal.
import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { networkInterfaces } from 'node:os';
import { decode, encode } from 'dns-packet';

const GROUP = '224.0.0.251';
/** It is asked for last, so no more is to come once its answer has. */
const LAST = '_services._dns-sd._udp.local';

const [mode, port, json] = process.argv.slice(2);
const { address } = networkInterfaces().eth0.find(({ family }) => family === 'IPv4');

async function open(number) {
  const socket = createSocket({ type: 'udp4', reuseAddr: true }).bind(number);
  await once(socket, 'listening');
  socket.addMembership(GROUP, address);
  socket.setMulticastInterface(address);
  return socket;
}

const socket = await open(Number(port));
const send = (packets) =>
  packets.forEach((packet) =>
    socket.send(typeof packet === 'string' ? Buffer.from(packet, 'hex') : encode(packet), 5353, GROUP),
  );

if (mode === 'answer') {
  const listener = port === '5353' ? socket : await open(5353);
  listener.on('message', (bytes) => decode(bytes).type === 'query' && send(JSON.parse(json)));
  console.log('listening');
} else if (mode === 'watch') {
  let count = 0;
  socket.on('message', (bytes) => {
    const { type, answers } = decode(bytes);
    if (type === 'response') console.log(`response ${++count} ${JSON.stringify(answers)}`);
  });
  console.log('listening');
} else {
  const responses = [];
  socket.on('message', (bytes, sender) => {
    const response = decode(bytes);
    if (response.type !== 'response' || sender.address === address) return;
    const answers = response.answers.filter(({ name }) => name !== LAST);
    if (answers.length > 0) responses.push({ ...response, answers, size: bytes.length });
    if (answers.length === response.answers.length) return;
    console.log(JSON.stringify(responses));
    socket.close();
  });
  send([...JSON.parse(json), { questions: [{ name: LAST, type: 'PTR' }] }]);
}
