import { expect } from 'vitest';

/** What differs from one host or moment to the next, and what is only for people to read. */
const FREE_FIELDS = [
  ...['version', 'release', 'architecture', 'path', 'pid', 'uid', 'startedAt', 'nanoseconds'],
  ...['summary', 'message', 'hint', 'remedy', 'listing'],
];

/** What today's message has to match. It may have more fields. */
export function like(stored: object) {
  return JSON.parse(JSON.stringify(stored), (name, value) =>
    FREE_FIELDS.includes(name) ? expect.any(value.constructor) : value,
  );
}
