// Loads koffi, on first use: a run with no kernel part may never need it.
import { existsSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import type Koffi from 'koffi';

const ADDON = `node_modules/@koromix/koffi-linux-${process.arch}/linux_${process.arch}/koffi.node`;
const MUSL = `/lib/ld-musl-${process.arch === 'arm64' ? 'aarch64' : 'x86_64'}.so.1`;

let loaded: typeof Koffi | undefined;

export function koffi(): typeof Koffi {
  return (loaded ??= addonForGlibc() ?? (createRequire(import.meta.url)('koffi') as typeof Koffi));
}

/** Loads koffi's native addon directly. Its own loader's search would take a tenth of a short run's time. */
function addonForGlibc(): typeof Koffi | undefined {
  if (existsSync(MUSL)) return undefined;
  for (let folder = dirname(fileURLToPath(import.meta.url)); folder !== '/'; folder = dirname(folder)) {
    if (!existsSync(join(folder, 'node_modules/koffi'))) continue;
    const addon = { exports: {} as typeof Koffi };
    try {
      process.dlopen(addon, join(folder, ADDON));
      return addon.exports;
    } catch {
      // The package has another layout, so fall back to koffi's own loader.
      return undefined;
    }
  }
  return undefined;
}
