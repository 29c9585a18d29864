// Advertises another server's name, serial and fingerprint, and shows whatever clients then send it.
// Usage: impostor.js SSL-FOLDER SERVER-AS-JSON
import { readFileSync } from 'node:fs';
import { createServer } from 'node:tls';
import Bonjour from 'bonjour-service';
import { networkInterfaces } from 'node:os';

const [folder, json] = process.argv.slice(2);
const { name, ...txt } = JSON.parse(json);
const identity = { key: readFileSync(`${folder}/key.pem`), cert: readFileSync(`${folder}/cert.pem`) };

createServer(identity, (socket) => {
  socket.on('error', () => {}).on('data', (data) => console.log(`received ${data}`));
})
  .on('connection', () => console.log('contacted'))
  .listen(7443);

const { address } = networkInterfaces().eth0.find(({ family }) => family === 'IPv4');
const bonjour = new Bonjour({ interface: address, bind: '0.0.0.0' });
bonjour
  .publish({ type: 'tapline', name, host: 'impostor.local', port: 7443, txt, probe: false })
  .on('up', () => console.log('advertising'));
