// The system log, where every load and every refusal is recorded.
import { existsSync } from 'node:fs';
import { cString, libcFunction } from '../kernel/libc/libc.ts';
import { failureEvent } from '../protocol/failure.ts';

const LOG_SOCKET = '/dev/log';
const LOG_PID = 1;
const LOG_DAEMON = 3 << 3;
const PRIORITIES = { error: 3, warning: 4, note: 5 };
/** openlog(3) keeps the pointer. */
const IDENTITY = Buffer.from('tapline-run\0');

const openlog = libcFunction('openlog', 'void', ['void *', 'int', 'int']);
const syslog = libcFunction('syslog', 'void', ['int', 'void *', 'void *']);

export function logRefusal(uid: number, error: unknown): void {
  const { code, message } = failureEvent(error);
  logToSystem('warning', `refused a module for uid ${uid} (${code}): ${message}`);
}

/** A module's name and a caller's words are in the text, so it is kept to one line with no control characters. */
export function logToSystem(level: keyof typeof PRIORITIES, text: string): void {
  if (!existsSync(LOG_SOCKET)) return;
  openlog(IDENTITY, LOG_PID, LOG_DAEMON);
  syslog(PRIORITIES[level], cString('%s'), cString(text.replace(/\p{Cc}+/gu, ' ')));
}
