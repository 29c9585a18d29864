// An error as it crosses to another thread, process or host, and back.
import { TaplineError } from '@tapline/base';
import type { Refusal } from './messages.ts';

export function asRefusal({ code, message, remedy }: TaplineError): Refusal {
  return { code, message, remedy };
}

export function asError({ code, message, remedy }: Refusal): TaplineError {
  return new TaplineError(code, message, remedy);
}
