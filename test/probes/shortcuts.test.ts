// What the optimiser does to make a handler cheap must not change what the handler sees.
import { describe, expect } from 'vitest';
import { printed, testWith } from '../support/index.ts';

const ebpf = testWith('ebpf');

describe.each([
  ['optimised', []],
  ['with -u', ['-u']],
])('%s', (_, flags) => {
  ebpf('a string that is only compared is told from its prefixes and extensions', async ({ box }) => {
    const script = `global same, below, other
      probe syscall.mkdir?, syscall.mkdirat {
        if (pid() != target()) next
        path = user_string($pathname)
        if (path == "seven77") same++
        if (path < "seven77") below++
        if (path == "seven77-and-more") other++
      }
      probe end { printd(" ", same, below, other) }`;
    const command = 'mkdir seven7 seven77 seven777 seven77-and-more seven77-and-more-yet';
    expect(await box.tapline(...flags, '-e', script, '-c', command)).toEqual(printed('1 1 1'));
  });

  ebpf('a string that is compared and also kept stays whole', async ({ box }) => {
    const script = `global kept
      probe syscall.mkdir?, syscall.mkdirat {
        if (pid() == target() && (path = user_string($pathname)) != "a") kept = path
      }
      probe end { print(kept) }`;
    expect(await box.tapline(...flags, '-e', script, '-c', 'mkdir a-longer-name a')).toEqual(printed('a-longer-name'));
  });

  ebpf('a task that takes a shorter name keeps nothing of the old one', async ({ box }) => {
    const script = `global calls
      probe syscall.chdir { if (pid() == target()) calls[execname()]++ }
      probe end { foreach (name+ in calls) printf("%s %d\\n", name, calls[name]) }`;
    const names = ['fifteen-letters', 'ab', 'other-long-name', 'ab'];
    box.write('rename.sh', names.map((name) => `printf ${name} >/proc/$$/comm; cd .\n`).join(''));
    expect(await box.tapline(...flags, '-e', script, '-c', 'sh rename.sh')).toEqual(
      printed('ab 2\nfifteen-letters 1\nother-long-name 1\n'),
    );
  });

  ebpf('an array that handlers set and delete from keeps its order and its latest values', async ({ box }) => {
    const script = `global seen, calls
      probe syscall.write {
        if (pid() != target()) next
        seen[9 - ++calls % 4] = calls
        if (calls == 2) delete seen[8]
      }
      probe end { foreach (key in seen) printf("%d=%d ", key, seen[key]) }`;
    const command = 'dd if=/dev/zero of=/dev/null count=6 status=none';
    expect(await box.tapline(...flags, '-e', script, '-c', command)).toEqual(printed('7=6 6=3 9=4 8=5 '));
  });
});
