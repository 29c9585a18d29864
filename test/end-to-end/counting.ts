// The script that these tests build, and the command that it watches.
export const COUNT_SCRIPT = `global bytes
probe syscall.write { if (pid() == target() && fd == 1) bytes[execname()] <<< count }
probe end { foreach (n in bytes-) printf("%s %d %d\\n", n, @count(bytes[n]), @sum(bytes[n])) }
`;

export const DD = 'dd if=/dev/zero of=/dev/null bs=512 count=1000 status=none';
export const COUNTED = 'dd 1000 512000\n';

/** Builds count.tapl here, signed with the sandbox's own key. */
export async function buildCount(box): Promise<string> {
  box.write('count.stp', COUNT_SCRIPT);
  await box.must(['tapline', '-p4', '-m', 'count', 'count.stp']);
  return box.path('count.tapl');
}
