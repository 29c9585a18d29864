// Turns errors into responses for the client.
import { TaplineError } from '@tapline/base';
import { VERSION } from '@tapline/base/cli';
import type { FastifyBaseLogger, FastifySchemaValidationError } from 'fastify';
import { type Refusal, asRefusal } from '../protocol/messages.ts';

const STATUSES: Partial<Record<string, number>> = {
  'bad-request': 400,
  'client-certificate': 403,
  'not-found': 404,
  'too-large': 413,
  'internal-error': 500,
  busy: 503,
};

export function statusOf({ code }: Refusal): number {
  return STATUSES[code] ?? 422;
}

/** Internal errors go only to the log, since a stack trace shows the server's paths. */
export function refusalOf(error: unknown, log: FastifyBaseLogger): Refusal {
  if (error instanceof TaplineError) return asRefusal(error);
  if (error instanceof Error && 'statusCode' in error && Number(error.statusCode) < 500) {
    return { code: error.statusCode === 413 ? 'too-large' : 'bad-request', message: error.message };
  }
  log.error({ err: error }, 'internal error');
  return {
    code: 'internal-error',
    message: 'the server met an internal error',
    remedy: "This is a bug in Tapline: please report it with the script and the server's log.",
  };
}

export function invalid(what: string, [first]: readonly FastifySchemaValidationError[]): TaplineError {
  const place = `${what}${first?.instancePath ?? ''}`;
  const unknown = first?.params.additionalProperty;
  return new TaplineError(
    'bad-request',
    typeof unknown === 'string'
      ? `${place} has "${unknown}", which the server does not know`
      : `${place} ${first?.message ?? 'is not valid'}`,
    `The server is Tapline ${VERSION}: upgrade it if the client is newer. Its /openapi.json describes what it takes.`,
  );
}

export function clientGone(): TaplineError {
  return new TaplineError('cancelled', 'the client went away');
}
