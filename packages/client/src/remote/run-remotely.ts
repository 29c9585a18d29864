// The client's main flow with `--remote`, from its settings to its exit status.
import { TaplineError } from '@tapline/base';
import { describeFailure, usageError, withProgress } from '@tapline/base/cli';
import { readLibraries } from '@tapline/build/libraries';
import type { CompileRequest } from '@tapline/compiler';
import { hostTarget } from '@tapline/module/host';
import { JsonLines } from '@tapline/runtime/json-lines';
import { failureEvent, onSignals, Presenter } from '@tapline/runtime/protocol';
import type { Built } from '../build.ts';
import { makeRequest } from '../script/request.ts';
import type { Settings } from '../settings.ts';
import { buildForHost } from './build-for-host.ts';
import { Display } from './display.ts';
import { Fleet } from './fleet.ts';
import { readHosts, repeatedHosts, type Host } from './hosts.ts';
import { NOT_STARTED, SCRIPT_FAILED, summarise, type Outcome } from './outcome.ts';
import { deliverProducts } from './products.ts';
import type { RemoteTarget } from './remote-target.ts';

export async function runRemotely(settings: Settings, operands: string[]): Promise<number> {
  checkOptions(settings, operands);
  const hosts = await readHosts(settings.remote.sources);
  const outcomes = await serveAll(settings, await readRequest(settings, operands), hosts);
  deliverProducts(outcomes, settings);

  const failure = outcomes.find(({ failure }) => failure)?.failure;
  if (!failure) return 0;
  if (hosts.length > 1) process.stderr.write(`${summarise(outcomes)}\n`);
  else if (failure.code !== SCRIPT_FAILED) {
    const error = new TaplineError(failure.code, `${hosts[0]?.uri}: ${failure.message}`, failure.remedy);
    process.stderr.write(describeFailure('tapline', error));
  }
  return 1;
}

function checkOptions({ targetChoice, run, remote, inlineScript }: Settings, [script]: string[]): void {
  if (targetChoice) {
    throw usageError('with --remote, each host says what to build for', 'Leave out -r, -a, --sysroot and --sysenv.');
  }
  if (run.monitorSeconds !== undefined) {
    throw usageError(
      '--monitor shows only a run on this host',
      'Use -F, and then on the host: tapline-run -A NAME -M 1',
    );
  }
  if (run.metrics && run.detach) {
    const remedy = 'Leave out -F. Or leave out --metrics, and on each host: tapline-run -A NAME --metrics PORT';
    throw usageError('with --remote, the client serves the metrics, and -F ends the client', remedy);
  }
  if (run.daemon) {
    const remedy = 'Use -F alone, and each host keeps its output for tapline-run -A. Or use -o alone, under nohup.';
    throw usageError('with --remote, -F and -o do not go together', remedy);
  }
  if (
    inlineScript === undefined &&
    script === '-' &&
    remote.sources.some((from) => 'file' in from && from.file === '-')
  ) {
    throw usageError('the script and the host list cannot both come from standard input', 'Put one of them in a file.');
  }
}

/** Reads the user's files, so that any error in them is reported before a host is contacted. */
async function readRequest(settings: Settings, operands: string[]): Promise<CompileRequest> {
  const { libraryFolders, run, compile } = settings;
  readLibraries(libraryFolders);
  // -x names a process of the host's, which resolves this link itself.
  const program = run.targetPid === undefined ? {} : { targetProgram: `/proc/${run.targetPid}/exe` };
  return makeRequest({ ...settings, libraryFolders: [], compile: { ...program, ...compile } }, operands, hostTarget());
}

async function serveAll(settings: Settings, request: CompileRequest, hosts: Host[]): Promise<Outcome[]> {
  const { run, remote, lastPass } = settings;
  let outputEnd: { fault?: TaplineError } | undefined;
  const presenter = new Presenter(lastPass === 5 ? run : { hideWarnings: run.hideWarnings, colour: run.colour }, {
    onCongestion: (congested) => fleet.setPaused(congested),
    onOutputEnd(fault) {
      outputEnd = { fault };
      fleet.finish('stop');
    },
  });
  const json = run.json ? new JsonLines(presenter, run) : undefined;
  const display = new Display(presenter, { prefix: remote.prefix, isShared: hosts.length > 1 }, json);
  const address = lastPass === 5 ? run.metrics : undefined;
  const metrics = address && new (await import('@tapline/runtime/metrics')).HostMetrics(hosts);
  const server = address && (await metrics?.serve(address));
  if (server) display.announce(server.note);
  const build = (target: RemoteTarget): Promise<Built> => {
    const work = (): Promise<Built> => buildForHost(settings, request, target, display);
    // Among several hosts, another may be printing already, or asking for a password.
    return hosts.length > 1 ? work() : withProgress(`Building for ${target.release}`, work);
  };
  const fleet = new Fleet(settings, display, build, metrics);
  for (const { uri } of repeatedHosts(hosts))
    presenter.notice('warning', `${uri} is named again, and runs the script again.`);

  const restoreSignals = onSignals({
    stop: () => fleet.finish('stop'),
    detach: () => fleet.finish('detach'),
    switchFile: () => presenter.switchFile(),
  });
  let pending = hosts.length;
  const outcomes = await Promise.all(
    hosts.map(async (host): Promise<Outcome> => {
      const outcome = await fleet.serve(host);
      const { failure } = outcome;
      // A reader that closes the pipe early, such as head(1), is not a failure.
      if (failure?.code === NOT_STARTED && outputEnd) return { host };
      // Report the failure now, since the summary may be hours away.
      const isNews = --pending > 0 && failure && ![NOT_STARTED, SCRIPT_FAILED].includes(failure.code);
      if (json && failure) json.take(failureEvent(failure), host);
      else if (isNews) display.of(host).notice('warning', failure.message);
      return outcome;
    }),
  );
  server?.close();
  json?.close();
  await presenter.close();
  restoreSignals();
  if (outputEnd?.fault) throw outputEnd.fault;
  return outcomes;
}
