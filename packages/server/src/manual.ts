import type { Manual } from '@tapline/base/cli';
import { SERVER } from './manage/command.ts';
import { KERNELS } from './manage/kernels-action.ts';

export const MANUAL: Manual = {
  command: SERVER,
  subcommands: [KERNELS],
  link: 'stap-server',
  purpose: 'manage the servers that compile and sign Tapline modules',
  exitStatus:
    'As for an init script: 0 on success, 1 on failure, 2 for a wrong command line, 3 from status when no such ' +
    'server runs, 4 when it needs root or cannot read the state, and 6 for a wrong configuration.',
  examples: {
    'Start a server for this host alone': 'tapline-server start -n build --listen 127.0.0.1 --port 7443 --no-advertise',
    'Let clients name a kernel by its release': 'tapline-server kernels add linux-image.deb',
  },
  page: 'reference/server.md',
};
