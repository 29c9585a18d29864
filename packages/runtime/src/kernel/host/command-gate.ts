// The shell script that holds the command of `-c` back until the probes are live.
import { readFileSync } from 'node:fs';

export const NOT_FOUND = 127;

/**
 * The shell splits the words, stops itself, and when continued has nothing left to do but exec. A stopped process
 * would outlive us, so a watcher kills it if descriptor 3 closes before it has been released.
 */
export const GATE = `
eval "set -- $1"
case $1 in */*) [ -f "$1" ] && [ -x "$1" ] ;; *) command -v -- "$1" >/dev/null ;; esac || exit ${NOT_FOUND}
( (read -r released <&3 || kill -KILL $$) >/dev/null 2>&1 & )
exec 3<&-
kill -STOP $$
exec "$@"`;

/** The command that a process waiting in `GATE` will run, and its PATH. Undefined for any other process. */
export function commandAtGate(pid: number): { command: string; path: string[] } | undefined {
  const list = (file: string): string[] => readFileSync(`/proc/${pid}/${file}`, 'latin1').split('\0');
  const words = list('cmdline');
  if (words[2] !== GATE) return undefined;
  const path = list('environ').find((variable) => variable.startsWith('PATH='));
  return { command: words.at(-2) ?? '', path: path?.slice('PATH='.length).split(':') ?? [] };
}
