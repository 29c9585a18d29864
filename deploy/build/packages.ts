// What each Debian package holds.
export interface Recipe {
  /** Its folder in `packages`, and in `deploy/debian`. */
  workspace: string;
  name: string;
  /** The build fails if the .deb is larger. */
  mostBytes?: number;
  depends: string[];
  recommends?: string[];
  suggests?: string[];
  summary: string;
  description: string;
  /** Each path on the host, with its source in the checkout. */
  files: Record<string, string>;
  folders: string[];
}

const UNITS = 'usr/lib/systemd/system';
const NODE = 'nodejs (>= 20)';
/** What koffi's binary links against. */
const NATIVE = ['libc6 (>= 2.28)', 'libstdc++6', 'libgcc-s1'];

export const DEBIAN_PACKAGES = {
  runtime: {
    workspace: 'runtime',
    name: 'tapline-runtime',
    mostBytes: 5_000_000,
    depends: [NODE, ...NATIVE, 'passwd'],
    summary: 'runs signed SystemTap modules as eBPF',
    description: 'tapline-run verifies a module and runs it. It needs no compiler, headers or\ndebug information.',
    files: {
      [`${UNITS}/tapline-run.service`]: 'deploy/systemd/tapline-run.service',
      [`${UNITS}/tapline-port@.service`]: 'deploy/systemd/tapline-port@.service',
      'usr/lib/tapline/serve-port': 'deploy/guest/serve-port',
    },
    folders: ['etc/tapline/modules'],
  },
  server: {
    workspace: 'server',
    name: 'tapline-server',
    depends: [NODE, ...NATIVE, 'passwd'],
    suggests: ['logrotate'],
    summary: 'compile server for SystemTap scripts',
    description: 'tapline-server builds and signs eBPF modules for any kernel, over TLS.',
    files: {
      [`${UNITS}/tapline-server@.service`]: 'deploy/systemd/tapline-server@.service',
      'etc/tapline/server.conf': 'deploy/config/server.conf',
      'etc/logrotate.d/tapline-server': 'deploy/config/logrotate.conf',
    },
    folders: ['etc/tapline/conf.d'],
  },
  client: {
    workspace: 'client',
    name: 'tapline',
    depends: [NODE, ...NATIVE],
    recommends: ['tapline-runtime'],
    suggests: ['openssh-client'],
    summary: 'runs SystemTap scripts as eBPF, here or on remote hosts',
    description: 'tapline compiles a script, itself or on a server, and runs the signed module.',
    files: {},
    folders: [],
  },
  profile: {
    workspace: 'profile',
    name: 'tapline-profile',
    depends: [NODE, ...NATIVE],
    suggests: ['binutils', 'openssh-client'],
    summary: 'profiler that needs no frame pointers, here or on a remote host',
    description: 'tapline-profile records time on and off the CPU, and shows it as tables and\nflame graphs.',
    files: {},
    folders: [],
  },
} satisfies Record<string, Recipe>;
