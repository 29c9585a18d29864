// The listings and modules of a command that stops before running, or that has `-m`.
import { sha256 } from '@tapline/base';
import type { Built } from '../build.ts';
import { saveModule } from '../keep.ts';
import type { Settings } from '../settings.ts';
import type { Host } from './hosts.ts';
import type { Outcome } from './outcome.ts';

interface Product {
  built: Exclude<Built, { outcome: 'failed' }>;
  hosts: [Host, ...Host[]];
}

/** Where hosts differ, each product says which it is for, and a module's name gains the number of the first. */
export function deliverProducts(outcomes: Outcome[], { lastPass, moduleFile }: Settings): void {
  if (lastPass === 5 && moduleFile === undefined) return;
  const products = distinctProducts(outcomes);
  for (const { built, hosts } of products) {
    const names = hosts.map(({ uri }) => uri).join(' ');
    if (built.outcome === 'listing') {
      if (products.length > 1) process.stdout.write(`# ${names}\n`);
      process.stdout.write(built.listing, 'latin1');
      continue;
    }
    const plain = moduleFile ?? `${built.name}.tapl`;
    const file = products.length > 1 ? plain.replace(/(\.tapl)?$/, `-${hosts[0].id}$1`) : plain;
    saveModule(file, built.bytes);
    if (lastPass < 5) process.stdout.write(`${file}\n`);
    if (products.length > 1) process.stderr.write(`${file} is for ${names}\n`);
  }
}

function distinctProducts(outcomes: Outcome[]): Product[] {
  const products = new Map<string, Product>();
  for (const { host, built } of outcomes) {
    if (!built || built.outcome === 'failed') continue;
    const digest = sha256(built.outcome === 'module' ? built.bytes : built.listing);
    const known = products.get(digest);
    if (known) known.hosts.push(host);
    else products.set(digest, { built, hosts: [host] });
  }
  return [...products.values()];
}
