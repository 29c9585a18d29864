// Errors, on their way across a link.
import { TaplineError, withTrueCause } from '@tapline/base';
import type { Event } from './messages.ts';

type Failure = Extract<Event, { type: 'failure' }>;

export function failureEvent(failure: unknown): Failure {
  const error = withTrueCause(failure);
  if (error instanceof TaplineError) {
    return { type: 'failure', code: error.code, message: error.message, remedy: error.remedy };
  }
  const detail = error instanceof Error ? (error.stack ?? error.message) : String(error);
  const remedy = `This is a bug in Tapline: please report it with the text below.\n${detail}`;
  return { type: 'failure', code: 'internal', message: 'internal error in the runtime', remedy };
}

export function errorOf({ code, message, remedy }: Failure): TaplineError {
  return new TaplineError(code, message, remedy);
}

export function connectionLost(): TaplineError {
  return new TaplineError(
    'connection-lost',
    'the connection to the runtime was lost',
    'If the run is still going, tapline-run --list shows it.',
  );
}

export function protocolFault(what: string): TaplineError {
  return new TaplineError(
    'bad-protocol',
    `the other end does not keep to the run protocol: ${what}`,
    'Check that it is tapline-run, of a version that matches, and that nothing else writes to the connection.',
  );
}
