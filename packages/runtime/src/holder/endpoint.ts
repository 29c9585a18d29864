// Answers one caller's requests, until one of them starts a run or connects to one.
import { attempt, stateFolders, TaplineError } from '@tapline/base';
import { VERSION } from '@tapline/base/cli';
import { peekModule, TrustStore, type Target } from '@tapline/module';
import { hostTarget } from '@tapline/module/host';
import { serviceSocketPath } from '../engine/directories.ts';
import { notice } from '../engine/notices.ts';
import { isRestricted } from '../kernel/host/owner.ts';
import { mayLoadProbes } from '../kernel/host/rights.ts';
import { ask } from '../protocol/ask.ts';
import { failureEvent, protocolFault } from '../protocol/failure.ts';
import type { CallerLink, HolderLink } from '../protocol/link.ts';
import {
  PROTOCOL_VERSION,
  type FileRequest,
  type LoadRequest,
  type Request,
  type RunRequest,
  type RunStatus,
  type ScrapeRequest,
} from '../protocol/messages.ts';
import { relay } from '../protocol/relay.ts';
import { connectToSocket } from '../protocol/socket.ts';
import { mayReach, type Caller } from './caller-identity.ts';
import type { HeldRun } from './held-run.ts';
import { load } from './load.ts';
import { readInstalledModule } from './module-folder.ts';
import { listRuns, connectToRun } from './registry.ts';

export class Endpoint {
  /** The run that was loaded here, if one was. */
  run: HeldRun | undefined;
  private target: Target | undefined;

  /** `isBackground`: this process exists for this caller alone. */
  constructor(
    private readonly link: HolderLink,
    private readonly caller: Caller,
    private readonly isBackground = false,
  ) {}

  /** Requests wait in the link while one is being answered. */
  listen(): void {
    this.link.listen({
      onMessage: (request) => {
        this.link.listen(undefined);
        this.answer(request).catch((error) => this.end(error));
      },
      onClose: (fault) => this.end(fault),
    });
  }

  private end(fault: unknown): void {
    if (fault) this.link.send(failureEvent(fault));
    this.link.close();
  }

  private async answer(request: Request): Promise<void> {
    if (this.link.congested) throw protocolFault('it asks again before it has read its answer');
    switch (request.type) {
      case 'load':
        return this.load(request);
      case 'attach':
      case 'wait':
      case 'read':
      case 'write':
      case 'scrape':
        return this.reach(request);
      case 'hello':
        this.greet(request.protocol);
        break;
      case 'query':
        this.describe(request);
        break;
      case 'list':
        this.link.send({ type: 'runs', runs: await this.list() });
        break;
      default:
        throw protocolFault(`${request.type} came before any run`);
    }
    this.listen();
  }

  /** Accepts this protocol version or an earlier one. A newer caller is told which version to fall back to. */
  private greet(protocol: number): void {
    const { release, architecture } = (this.target ??= hostTarget());
    const spoken = Math.min(protocol, PROTOCOL_VERSION);
    this.link.send({ type: 'hello', protocol: spoken, version: VERSION, release, architecture });
  }

  /** A restricted caller cannot make the root service read a file of its choosing. */
  private describe({ query, digestOnly }: Extract<Request, { type: 'query' }>): void {
    const withheld = query.kind === 'binary' && isRestricted(this.caller);
    const file = withheld ? undefined : (this.target ??= hostTarget()).read(query);
    this.link.send({
      type: 'file',
      digest: file?.digest,
      path: file?.path,
      bytes: digestOnly ? undefined : file?.bytes,
    });
  }

  private async list(): Promise<RunStatus[]> {
    const silent: TaplineError[] = [];
    const runs = (await listRuns((error) => silent.push(error))).filter((run) => mayReach(this.caller, run));
    if (mayReach(this.caller, { uid: 0 })) {
      for (const { message, remedy } of silent) this.link.send(notice('warning', `${message}. ${remedy}`));
    }
    const service = await this.service();
    if (!service) return runs;
    try {
      return [...runs, ...(await ask(service, { type: 'list' }, 'runs')).runs];
    } catch (error) {
      // The service turns away a user who is in none of its groups, and such a user has no runs there.
      if (error instanceof TaplineError && error.code === 'no-permission') return runs;
      throw error;
    } finally {
      service.close();
    }
  }

  private async load(request: LoadRequest): Promise<void> {
    if (request.command !== undefined) {
      const remedy = 'Start the command yourself and give its pid with -x, or go through tapline-run on that host.';
      throw new TaplineError('no-commands', 'the root service runs no commands for its callers', remedy);
    }
    // The service reads only the host's trust store, so signers that this user has revoked are refused here first.
    const service = this.needsService() && !isRevokedByUser(request) ? await this.service() : undefined;
    if (service && needsKernel(request)) return this.passOn(request, service);
    service?.close();
    this.run = await load(this.link, request, this.caller, this.isBackground);
  }

  private async reach(request: RunRequest | FileRequest | ScrapeRequest): Promise<void> {
    if (request.name === undefined) throw protocolFault(`${request.type} names no run`);
    const run = await connectToRun(request.name);
    if (run && mayReach(this.caller, run.status)) return this.passOn(request, run.link);
    run?.link.close();
    const service = await this.service();
    if (service) return this.passOn(request, service);
    throw noSuchRun(request.name);
  }

  private passOn(request: Request, onward: CallerLink): void {
    onward.send(request);
    relay(this.link, onward);
  }

  private needsService(): boolean {
    return !this.caller.privilege && process.geteuid?.() !== 0 && !mayLoadProbes();
  }

  /** Connects to the root service, if it is running and this process lacks the rights to load probes. */
  private async service(): Promise<CallerLink | undefined> {
    if (!this.needsService()) return undefined;
    return connectToSocket(serviceSocketPath()).catch(() => undefined);
  }
}

/** Reads the unverified manifest, only to choose which process verifies and loads the module. */
function needsKernel({ bytes }: LoadRequest): boolean {
  return !bytes || attempt(() => peekModule(bytes).description.target) !== undefined;
}

function isRevokedByUser(request: LoadRequest): boolean {
  const signer = claimedSigner(request);
  return (
    signer !== undefined && new TrustStore(stateFolders().user, 'user').find(signer, 'signer')?.state === 'revoked'
  );
}

/** The signer that the unverified module names. Errors are ignored here, since verification reports them later. */
function claimedSigner({ bytes, moduleName }: LoadRequest): string | undefined {
  const module = moduleName === undefined ? bytes : attempt(() => readInstalledModule(moduleName));
  return module && attempt(() => peekModule(module).signer);
}

export function noSuchRun(name: string): TaplineError {
  const remedy = 'tapline-run --list shows the runs that you can reach.';
  return new TaplineError('no-such-run', `you have no run named ${JSON.stringify(name)}`, remedy);
}
