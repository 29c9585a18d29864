// A folder of samples is never changed once it has been released: it is what later releases have to open.
import { cpSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import type { Sandbox } from '../support/index.ts';

export const sample = (name: string) => join(import.meta.dirname, 'v1', name);
export const sampleText = (name: string) => readFileSync(sample(name), 'utf8');

/** A checkout may be writable by a group, which a store may not. */
export async function install(box: Sandbox, name: string, to: string): Promise<void> {
  cpSync(sample(name), to, { recursive: true });
  await box.must(['chmod', '-R', 'go-w', box.userFolder, box.hostFolder]);
}
