// A host of the test's own, with all of Tapline's state, its temporary files and its working folder on one small disk.
import { mkdirSync, readdirSync, rmSync, statfsSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { Host } from '../server/network.ts';
import type { Sandbox } from '../support/index.ts';

export interface Room {
  pages?: number;
  files?: number;
}

export class Disk {
  readonly root: string;
  readonly env: Record<string, string>;

  private constructor(
    readonly box: Sandbox,
    readonly host: Host,
  ) {
    this.root = join(box.root, 'disk');
    const [TAPLINE_DIR, TAPLINE_SYSTEM_DIR, TMPDIR] = ['user', 'host', 'tmp'].map((name) => join(this.root, name));
    this.env = { TAPLINE_DIR, TAPLINE_SYSTEM_DIR, TMPDIR };
  }

  static async create(box: Sandbox): Promise<Disk> {
    const disk = new Disk(box, await Host.create(box, 'faulty'));
    mkdirSync(disk.root);
    await disk.host.must('mount', '-t', 'tmpfs', '-o', 'size=48m,nr_inodes=300,mode=755', 'small', disk.root);
    mkdirSync(disk.path('tmp'));
    return disk;
  }

  /** The way to a file of the disk from outside the host. */
  path(name = ''): string {
    return join(`/proc/${this.host.pid}/root`, this.root, name);
  }

  /** Under this umask, a file or folder that is left with its first mode shows. */
  start(argv: string[]) {
    return this.host.start(['sh', '-ec', 'umask 077; cd "$0"; exec "$@"', this.root, ...argv], { env: this.env });
  }

  run(...argv: string[]) {
    return this.start(argv).finished;
  }

  async must(...argv: string[]): Promise<string> {
    const { status, stdout, stderr } = await this.run(...argv);
    if (status !== 0) throw new Error(`${argv.join(' ')} gave status ${status}:\n${stdout}${stderr}`);
    return stdout;
  }

  /** Returns the function that brings the disk back to how it is now. */
  async snapshot(): Promise<() => Promise<unknown>> {
    const copy = join(this.box.root, 'snapshot');
    await this.must('cp', '-a', '.', copy);
    return () => this.must('sh', '-ec', 'find . -mindepth 1 -delete; cp -a "$0/." .', copy);
  }

  /** Returns the function that frees the room again. */
  fill({ pages, files }: Room): () => void {
    const ballast = this.path('ballast');
    mkdirSync(ballast);
    const { bavail, bsize, ffree } = statfsSync(ballast);
    if (pages !== undefined) writeFileSync(join(ballast, 'pages'), Buffer.alloc((bavail - pages) * bsize));
    else for (let left = ffree; left > files; left--) writeFileSync(join(ballast, String(left)), '');
    return () => rmSync(ballast, { recursive: true });
  }

  /** Whatever is hidden, or among the temporary files. A second name for a finished file takes no room. */
  litter(): string[] {
    return readdirSync(this.path(), { recursive: true })
      .filter((name) => /(^|\/)\.|^tmp\/|\.tmp$/.test(name))
      .filter((name) => statSync(this.path(name)).isDirectory() || statSync(this.path(name)).nlink === 1);
  }
}
