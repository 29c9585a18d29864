// Finds SystemTap and bpftrace: on the PATH, or behind the command in BENCH_PEERS, such as one that enters a chroot.
// That command has to run its arguments in the current folder.

const VERSIONS = { stap: /version (\d[\d.]*)/, bpftrace: /v(\d[\d.]*)/ };

/** Each peer that is there has its `version`, and `run` and `time` as the workshop has them. */
export function findPeers(workshop) {
  const prefix = (process.env.BENCH_PEERS ?? '').split(' ').filter(Boolean);
  const find = (name) => {
    const { status, stdout, stderr } = workshop.attempt([...prefix, name, '-V']);
    if (status !== 0) return undefined;
    return {
      version: VERSIONS[name].exec(stdout + stderr)?.[1] ?? 'of unknown version',
      run: (argv) => workshop.run([...prefix, ...argv]),
      time: (argv) => workshop.time(argv, prefix),
    };
  };
  return { stap: find('stap'), bpftrace: find('bpftrace') };
}
