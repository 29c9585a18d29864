// Finds tracefs, without changing what the host has mounted.
import { accessSync, closeSync, constants, existsSync } from 'node:fs';
import { attempt } from '@tapline/base';
import { cString, systemCall } from '../libc/libc.ts';

const USUAL_PLACE = '/sys/kernel/tracing';
const CLOSE_ON_EXEC = 1;
const FSCONFIG_CMD_CREATE = 6;

let found: { folder: string | undefined } | undefined;

/** Nothing if the kernel has no dynamic events, or this process may not define them. */
export function tracefsFolder(): string | undefined {
  return (found ??= { folder: attempt(find) }).folder;
}

function find(): string {
  const folder = existsSync(`${USUAL_PLACE}/events`) ? USUAL_PLACE : `/proc/self/fd/${detachedMount()}`;
  accessSync(`${folder}/dynamic_events`, constants.W_OK);
  return folder;
}

/** Mounts tracefs outside any mount namespace. The mount disappears when its descriptor is closed. */
function detachedMount(): number {
  const context = systemCall('fsopen', cString('tracefs'), CLOSE_ON_EXEC);
  try {
    systemCall('fsconfig', context, FSCONFIG_CMD_CREATE);
    return systemCall('fsmount', context, CLOSE_ON_EXEC);
  } finally {
    closeSync(context);
  }
}
