// What signals mean during a run.

export interface SignalActions {
  stop(): void;
  detach(): void;
  switchFile(): void;
}

const STOP_SIGNALS = ['SIGINT', 'SIGTERM', 'SIGHUP'] as const;
/** A wrapper such as npm passes on the Ctrl-C that we also get from the terminal. That is not a second one. */
const ECHO_MS = 1000;

/** A second request to stop ends the process at once, which takes its probes with it. Gives the function that undoes this. */
export function onSignals(actions: SignalActions): () => void {
  let firstStopAt: number | undefined;
  const onStop = (signal: NodeJS.Signals): void => {
    firstStopAt ??= performance.now();
    if (performance.now() - firstStopAt < ECHO_MS) return actions.stop();
    restore();
    process.kill(process.pid, signal);
  };
  const handlers = new Map<NodeJS.Signals, (signal: NodeJS.Signals) => void>([
    ...STOP_SIGNALS.map((signal) => [signal, onStop] as const),
    ['SIGQUIT', () => actions.detach()],
    ['SIGUSR2', () => actions.switchFile()],
  ]);
  const restore = (): void => handlers.forEach((handler, signal) => process.off(signal, handler));
  handlers.forEach((handler, signal) => process.on(signal, handler));
  return restore;
}
