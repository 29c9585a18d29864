// npm run guest -- KERNEL                    prints the folder that holds the kernel's unpacked package
// npm run guest -- KERNEL FOLDER 'COMMAND'   runs the command in the guest, in a copy of the folder
import { parseArgs } from 'node:util';
import { guestKernel, runInGuest } from './index.js';

const USAGE = `usage: npm run guest -- [--client] [--state DIR] [--program PATH] [--seconds N] KERNEL [FOLDER COMMAND]`;

const { values, positionals } = parseArgs({
  allowPositionals: true,
  options: {
    client: { type: 'boolean' },
    state: { type: 'string' },
    program: { type: 'string', multiple: true },
    seconds: { type: 'string' },
  },
});
const [kernel, payload, command] = positionals;

if (positionals.length === 1) {
  console.log(guestKernel(kernel).root);
} else if (positionals.length === 3) {
  const packages = values.client ? ['runtime', 'client'] : ['runtime'];
  const options = { ...values, payload, packages, programs: values.program, encoding: 'latin1' };
  const { result } = await runInGuest(kernel, { result: `exec 2>&1\n${command}` }, options);
  process.stdout.write(result.stdout, 'latin1');
  process.exitCode = result.status;
} else {
  console.error(USAGE);
  process.exitCode = 2;
}
