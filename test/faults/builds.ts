// Builds that a fault may cut short.
import { once } from 'node:events';
import { existsSync, readFileSync } from 'node:fs';
import { get } from 'node:https';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import { sha256 } from '@tapline/base';
import { userTrust, verifyModule } from '@tapline/module';
import { expect } from 'vitest';
import { expectRefusal, type Outcome, type Sandbox } from '../support/index.ts';
import { slowScript } from './scripts.ts';

export class Build {
  static #count = 0;
  readonly name = `build${++Build.#count}`;
  readonly #script: string;

  constructor(
    private readonly box: Sandbox,
    handlers = 60,
  ) {
    this.#script = slowScript(Build.#count, handlers);
    box.write(`${this.name}.stp`, this.#script);
  }

  command(...options: string[]): string[] {
    return ['tapline', ...options, '-p4', '-m', this.name, `${this.name}.stp`];
  }

  /** A module is whole and is this script's, and a refusal leaves none. Without `cause`, it may not be refused. */
  check(outcome: Outcome, cause?: RegExp, { TAPLINE_DIR: user, TAPLINE_SYSTEM_DIR: host } = this.box.env): void {
    const path = this.box.path(`${this.name}.tapl`);
    if (outcome.status) {
      expect(cause, outcome.stderr).toBeDefined();
      expectRefusal(outcome, cause);
      expect(existsSync(path)).toBe(false);
    } else if (outcome.status === 0 || existsSync(path)) {
      const { contents } = verifyModule(readFileSync(path), { trust: userTrust({ user, host }) });
      expect(contents.description.scriptDigest).toBe(sha256(this.#script));
    }
  }

  async succeed(...options: string[]): Promise<void> {
    this.check(await this.box.run(this.command(...options)));
  }
}

/** How long work takes on this machine just now, so that a moment can be chosen within it. */
export async function durationOf(work: () => Promise<unknown>): Promise<number> {
  const start = performance.now();
  await work();
  return performance.now() - start;
}

export async function activeBuilds(box: Sandbox, port: number): Promise<number> {
  const ca = readFileSync(join(box.userFolder, 'ssl/cert.pem'));
  const [response] = await once(get(`https://127.0.0.1:${port}/metrics`, { ca, agent: false }), 'response');
  return Number(/^tapline_builds_active (\d+)/m.exec(await text(response))[1]);
}
