// What changes when a command is started through a link that has the name of one of SystemTap's.
import { basename, join } from 'node:path';
import { homeFolder } from '../state/folders.ts';

export function isCalledAsSystemTap(): boolean {
  return /^stap(run|-server)?$/.test(basename(process.argv[1] ?? ''));
}

export function systemTapFolder(): string {
  return process.env.SYSTEMTAP_DIR || join(homeFolder(), '.systemtap');
}

/** Tapline's state goes in a subdirectory, so that SystemTap's `cache` and `ssl` are left alone. */
export function adoptSystemTapFolder(): void {
  if (process.env.SYSTEMTAP_DIR && isCalledAsSystemTap())
    process.env.TAPLINE_DIR ||= join(systemTapFolder(), 'tapline');
}
