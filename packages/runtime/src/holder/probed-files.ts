// Whoever owns a folder can make a path lead elsewhere between its check and the attaching of a probe. Offsets that
// suit a file of their own would then put breakpoints inside the instructions of anyone's program.
import { readFileSync } from 'node:fs';
import { attempt } from '@tapline/base';
import { checkBinary, type Host, type ModuleContents, type TargetFile } from '@tapline/module';
import { targetFile } from '@tapline/module/targets';
import { openPlainFile } from '../kernel/host/open-file.ts';

/** Checks each probed file again through a descriptor, and aims its probes at that. It stays open for good. */
export function holdProbedFiles({ description, kernel }: ModuleContents, host: Host): void {
  const held = new Map<string, string>();
  const hold = (path: string): string => {
    const file = heldFile(path);
    for (const wanted of description.target?.binaries ?? []) if (wanted.path === path) checkBinary(wanted, file, host);
    return file?.path ?? path;
  };
  for (const attachment of kernel?.programs.flatMap(({ attachments }) => attachments) ?? []) {
    const { hook } = attachment;
    if (hook.kind !== 'uprobe') continue;
    const path = held.get(hook.path) ?? hold(hook.path);
    held.set(hook.path, path);
    attachment.hook = { ...hook, path };
  }
}

function heldFile(path: string): TargetFile | undefined {
  const fd = openPlainFile(Buffer.from(path).toString('latin1'), undefined)?.fd;
  return fd === undefined ? undefined : attempt(() => targetFile(readFileSync(fd), `/proc/self/fd/${fd}`));
}
