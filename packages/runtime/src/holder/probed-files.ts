// Guards uprobe targets against a path race. A directory's owner can swap a file between its check and the attach, and
// offsets meant for their own file would then put breakpoints in the middle of another program's instructions.
import { readFileSync } from 'node:fs';
import { asByteString, attempt } from '@tapline/base';
import { checkBinary, type Host, type ModuleContents, type TargetFile } from '@tapline/module';
import { isFileHook } from '@tapline/module/ir';
import { targetFile } from '@tapline/module/targets';
import { openPlainFile } from '../kernel/host/open-file.ts';

/** Opens and rechecks each probed file, and points its probes at the descriptor, which is never closed. */
export function holdProbedFiles({ description, kernel }: ModuleContents, host: Host): void {
  const held = new Map<string, string>();
  const hold = (path: string): string => {
    const file = heldFile(path);
    for (const wanted of description.target?.binaries ?? []) if (wanted.path === path) checkBinary(wanted, file, host);
    return file?.path ?? path;
  };
  for (const attachment of kernel?.programs.flatMap(({ attachments }) => attachments) ?? []) {
    const { hook } = attachment;
    if (!isFileHook(hook)) continue;
    const path = held.get(hook.path) ?? hold(hook.path);
    held.set(hook.path, path);
    attachment.hook = { ...hook, path };
  }
}

function heldFile(path: string): TargetFile | undefined {
  const fd = openPlainFile(asByteString(path), undefined)?.fd;
  return fd === undefined ? undefined : attempt(() => targetFile(readFileSync(fd), `/proc/self/fd/${fd}`));
}
