// A program asks for an address to be named with `ask(address)`, which is a call of lseek that no other makes.
import type { Sandbox } from '../support/index.ts';

const PRELUDE = `
#define _GNU_SOURCE 1
#include <dlfcn.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/wait.h>
#include <unistd.h>
#define ask(address) lseek(-7, (long)(address), 0)
#define wait_at_gate() fclose(fopen("gate", "r"))
`;

export const makeGate = (box: Sandbox) => box.must(['mkfifo', 'gate']);
export const openGate = (box: Sandbox) => box.must(['sh', '-c', ': >gate']);

export async function build(box: Sandbox, name: string, source: string, ...options: string[]): Promise<string> {
  const file = box.write(`${name}.c`, `${PRELUDE}#line 1\n${source}`);
  await box.must(['gcc', '-O0', '-o', name, file, ...options]);
  return box.path(name);
}

export const onAsk = (body: string): string =>
  `probe syscall.lseek { if (target_set_pid(pid()) && fildes == -7) { address = offset; ${body} } }`;

export const NAME_AT_ONCE = onAsk('println(usymname(address))');

/** Every process has gone by the time that this looks an address up. */
export const RECORDS_AT_END = `global asked, count
  ${onAsk('asked[++count, pid(), ktime_get_ns(), address] = 1')}
  probe end { foreach ([n+, process, time, address] in asked) println(usymrecord(process, time, address)) }`;

export const lines = (text: string): string[] => text.split('\n').slice(0, -1);

export const records = (text: string) => lines(text).map((line) => JSON.parse(line));
