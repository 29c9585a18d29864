// Builds the packages, and gives a clean Debian to install them in.
import { execFile } from 'node:child_process';
import { mkdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { Host } from '../server/network.ts';
import { REPOSITORY, type Sandbox } from '../support/index.ts';

export const DEPLOY = join(REPOSITORY, 'deploy');
export const VERSION = JSON.parse(readFileSync(join(REPOSITORY, 'package.json'), 'utf8')).version;
export const ARCHITECTURE = process.arch === 'arm64' ? 'arm64' : 'amd64';
export const TREE_NEEDS = ['namespaces', 'ip', 'debootstrap', 'dpkg-deb'];
/** The first use of a tree downloads it. This only ends a hang. */
export const TREE_TIMEOUT = { timeout: 1_800_000 };

const output = async (program: string, args: string[]) =>
  (await promisify(execFile)(program, args, { maxBuffer: Infinity })).stdout.trim();

export function buildPackages(folder: string, ...args: string[]): Promise<string> {
  return output(process.execPath, [
    '--import',
    join(REPOSITORY, 'scripts/typescript.js'),
    join(DEPLOY, 'build/main.ts'),
    '--out',
    folder,
    ...args,
  ]);
}

export function debianTree(...packages: string[]): Promise<string> {
  return output(join(import.meta.dirname, 'debian-tree.sh'), packages);
}

/** A throwaway layer over a tree, on a network of its own. The test's folder is its /mnt. */
export class Debian {
  private constructor(
    readonly host: Host,
    /** A path in the host's mount namespace. */
    readonly root: string,
  ) {}

  static async create(box: Sandbox, name: string, tree: string): Promise<Debian> {
    const host = await Host.create(box, name);
    const layers = join(box.root, `${name}-layers`);
    mkdirSync(layers);
    const script = `work=$PWD; mount -t tmpfs layers "$2"; cd "$2"; mkdir upper work root
      mount -t overlay -o "lowerdir=$1,upperdir=upper,workdir=work" tree root
      mount -t proc proc root/proc; mount -t sysfs -o ro sys root/sys; mount --bind "$work" root/mnt`;
    await host.must('sh', '-ec', script, 'sh', tree, layers);
    return new Debian(host, join(layers, 'root'));
  }

  /** The command as the host has to run it: in the tree, with none of this machine's environment. */
  command(argv: string[], env: string[] = []): string[] {
    const environment = ['PATH=/usr/local/bin:/usr/sbin:/usr/bin', 'HOME=/root', ...env];
    return ['chroot', this.root, '/usr/bin/env', '-i', '--chdir=/mnt', ...environment, ...argv];
  }

  run(script: string) {
    return this.host.run(...this.command(['sh', '-ec', script]));
  }

  must(script: string): Promise<string> {
    return this.host.must(...this.command(['sh', '-ec', script]));
  }
}
