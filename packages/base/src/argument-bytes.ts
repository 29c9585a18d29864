// A script's arguments and a file's name are bytes, which need not be UTF-8.
import { existsSync, readFileSync } from 'node:fs';

const COMMAND_LINE = '/proc/self/cmdline';

/** An argument, or the end of one, as a byte string. Node.js replaces bytes that are not UTF-8; the kernel has them. */
export function argumentBytes(argument: string): string {
  if (argument.includes('\ufffd') && existsSync(COMMAND_LINE)) {
    for (const original of readFileSync(COMMAND_LINE, 'latin1').split('\0')) {
      const decoded = Buffer.from(original, 'latin1').toString();
      const flags = decoded.slice(0, -argument.length);
      if (decoded.endsWith(argument) && /^(-\w+|--[\w-]+=)?$/.test(flags)) return original.slice(flags.length);
    }
  }
  return Buffer.from(argument).toString('latin1');
}
