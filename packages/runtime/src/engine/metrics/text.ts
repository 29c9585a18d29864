// Writes Prometheus's text format, version 0.0.4.
import { isUtf8 } from 'node:buffer';

export type MetricType = 'counter' | 'gauge' | 'histogram' | 'summary' | 'untyped';

/** The endings of a type's series, beside its bare name. */
export const SERIES_ENDINGS: Partial<Record<MetricType, string[]>> = {
  histogram: ['_bucket', '_sum', '_count'],
  summary: ['_sum', '_count'],
};

const REPLACEMENT = '\ufffd';
const REPLACEMENT_BYTES = '\xef\xbf\xbd';
/** What would be one character if its bytes were valid, or else one byte. */
const CHARACTER = /[\xc2-\xdf][\x80-\xbf]|[\xe0-\xef][\x80-\xbf]{2}|[\xf0-\xf4][\x80-\xbf]{3}|[\x80-\xff]/g;

const marked = (bytes: Buffer): string => bytes.toString('hex').toUpperCase().replace(/../g, `${REPLACEMENT}$&`);

function decoded(character: string, alsoMarked?: string): string {
  const bytes = Buffer.from(character, 'latin1');
  return isUtf8(bytes) && character !== alsoMarked ? bytes.toString() : marked(bytes);
}

/** A byte string as text. A byte that is not UTF-8 becomes U+FFFD and its two hexadecimal digits. */
export function textOf(bytes: string): string {
  return bytes.replace(CHARACTER, (character) => decoded(character));
}

export function escaped(text: string): string {
  return text.replace(/["\\\n]/g, (character) => (character === '\n' ? '\\n' : `\\${character}`));
}

/** The bytes of a real U+FFFD are marked too, so that two byte strings never give one label. */
export function label(name: string, bytes: string): string {
  return `${name}="${escaped(bytes.replace(CHARACTER, (character) => decoded(character, REPLACEMENT_BYTES)))}"`;
}

export function heading(name: string, type: MetricType, help: string): string {
  return `# HELP ${name} ${help}\n# TYPE ${name} ${type}\n`;
}

export function sample(name: string, labels: string[], value: bigint | number | string): string {
  return `${name}${labels.length > 0 ? `{${labels.join()}}` : ''} ${value}\n`;
}
