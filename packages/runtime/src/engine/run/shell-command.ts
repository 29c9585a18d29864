// The command of `system()`, as text: Node.js and the run protocol carry no other kind.
import { isUtf8 } from 'node:buffer';
import { scriptText } from '../notices.ts';

/** Takes a byte string. If that is not UTF-8, as a file's name need not be, the shell makes the bytes itself. */
export function shellCommand(text: string): string {
  const bytes = scriptText(text);
  if (isUtf8(bytes)) return bytes.toString();
  return `eval "$(printf '${[...bytes].map((byte) => `\\${byte.toString(8)}`).join('')}')"`;
}
