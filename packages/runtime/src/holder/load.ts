// Answers a request to load a module.
import { TaplineError } from '@tapline/base';
import { notice } from '../engine/notices.ts';
import type { HolderLink } from '../protocol/link.ts';
import type { LoadRequest, RunSettings } from '../protocol/messages.ts';
import { admit, overheadBudget } from './admit.ts';
import type { Caller } from './caller-identity.ts';
import { HeldRun } from './held-run.ts';
import { takeRunSlot } from './quota.ts';
import { runNameOf } from './registry.ts';
import { logRefusal, logToSystem } from './system-log.ts';

/** Returns the run once it has started. A refusal is logged and thrown. */
export async function load(
  link: HolderLink,
  request: LoadRequest,
  caller: Caller,
  isBackground: boolean,
): Promise<HeldRun> {
  try {
    const { contents, signer: key } = admit(request, caller);
    takeRunSlot(caller);
    const overheadPercent = overheadBudget(contents.description, request.settings, caller);
    const settings = { ...request.settings, overheadPercent };
    const signer = { name: key.name, fingerprint: key.fingerprint };
    const loaded = { contents, settings, owner: caller, signer, startedAt: new Date().toISOString() };
    const run = new HeldRun(loaded, isBackground);
    const name = await nameRun(run, runNameOf(contents.description.name), settings);
    const { privilege, scriptDigest } = contents.description;
    const summary = `${name} for uid ${caller.uid}: privilege ${privilege}, script ${scriptDigest}, signed by ${signer.name} (${signer.fingerprint}), overhead budget ${settings.overheadPercent}%`;
    logToSystem('note', `loading ${summary}`);
    if (settings.verbosity) link.send(notice('note', `Loading ${summary}`));
    void run.execute(link);
    return run;
  } catch (error) {
    logRefusal(caller.uid, error);
    throw error;
  }
}

/** Registers the run. A foreground run accepts any free name, and runs unregistered on a read-only host. */
async function nameRun(run: HeldRun, wanted: string, { detach, rename }: RunSettings): Promise<string> {
  try {
    if (!rename && (await run.claim(wanted))) return wanted;
    if (detach && !rename) {
      const remedy = `Remove it with tapline-run -d ${wanted}, or give this one another name with tapline-run -R or tapline -m NAME.`;
      throw new TaplineError('name-in-use', `a run named ${wanted} exists already`, remedy);
    }
    for (let number = process.pid; ; number++) if (await run.claim(`${wanted}_${number}`)) return `${wanted}_${number}`;
  } catch (error) {
    if (detach || !(error instanceof TaplineError)) throw error;
    return wanted;
  }
}
