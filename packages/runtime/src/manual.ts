import type { Manual } from '@tapline/base/cli';
import { RUNTIME } from './front/cli/command.ts';

export const MANUAL: Manual = {
  command: RUNTIME,
  link: 'staprun',
  purpose: 'verify and run Tapline modules',
  exitStatus: '0 on success, and 1 if the module is refused, or its run ends with an error.',
  environment: {
    SYSTEMTAP_COLORS: 'The colours of errors and warnings.',
    DEBUGINFOD_URLS: 'The servers of --download-debuginfo.',
  },
  examples: {
    "Trust a server's signature": 'tapline-run --trust-signer server.pem',
    'Run a module for as long as a command takes': 'tapline-run count.tapl -c ls',
    'Leave a run going, and come back to it': 'tapline-run -L count.tapl; tapline-run -A count',
  },
  page: 'reference/runtime.md',
};
