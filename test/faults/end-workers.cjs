// Preloaded into a server: on SIGUSR2 it terminates every worker thread, which no signal can do by itself.
const { isMainThread } = require('node:worker_threads');

if (isMainThread) {
  const workers = new Set();
  process.on('worker', (worker) => workers.add(worker.once('exit', () => workers.delete(worker))));
  process.on('SIGUSR2', () => workers.forEach((worker) => worker.terminate()));
}
