import type { Manual } from '@tapline/base/cli';
import { CLIENT } from './command.ts';

export const MANUAL: Manual = {
  command: CLIENT,
  link: 'stap',
  purpose: 'run SystemTap scripts as signed eBPF modules',
  exitStatus: '0 on success, and 1 if the script does not build, is refused, or ends with an error.',
  environment: {
    SYSTEMTAP_RELEASE: 'The kernel to build for, when -r names none.',
    SYSTEMTAP_TAPSET: 'Through a link named stap, a folder to add to the library, as -I does.',
    SYSTEMTAP_COLORS: 'The colours of errors and warnings.',
    DEBUGINFOD_URLS: 'The servers of --download-debuginfo.',
  },
  examples: {
    'Show the files that a command opens': `tapline -e 'probe syscall.openat { if (pid() == target()) println(filename) }' -c ls`,
    'List probe points with their variables': `tapline -L 'syscall.read*'`,
    'Have a server build count.tapl': 'tapline --use-server=buildhost -p4 -m count count.stp',
    'Run on another host for five seconds': 'tapline --remote root@web1 -T 5 count.stp',
  },
  page: 'reference/client.md',
};
