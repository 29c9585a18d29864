// Compares a call as Tapline writes it with what strace shows, both decoded and raw.

export interface Call {
  name: string;
  values: string[];
  result: string;
}

/** Lines of the form `name(values) = result`, from the first group of calls.c on. */
export function parseCalls(text: string): Call[] {
  const calls = [...text.matchAll(/^(\w+)\((.*?)\) += (.*)$/gm)].map(([, name, list, result]) => {
    const values = [''];
    let depth = 0;
    for (const [token] of list.matchAll(/"(?:\\.|[^"])*"|, |./g)) {
      depth += '[{('.includes(token) ? 1 : ']})'.includes(token) ? -1 : 0;
      if (token === ', ' && depth === 0) values.push('');
      else values[values.length - 1] += token;
    }
    return { name, values: list ? values : [], result };
  });
  return calls.slice(calls.findIndex(({ name }) => name === 'prctl')).filter(({ name }) => name !== 'prctl');
}

export function numberIn(text: string): bigint | undefined {
  if (text === 'NULL' || text === 'SIG_0') return 0n;
  return /^(-?\d+|0x[\da-f]+)$/.test(text) ? BigInt(text.replace(/^0(?=\d)/, '0o')) : undefined;
}

/** A constant that has two names. */
const SYNONYMS = { PF_LOCAL: 'AF_UNIX' };

const namesIn = (text: string): string =>
  text
    .split('|')
    .filter((name) => name !== 'AT_STATX_SYNC_AS_STAT')
    .map((name) => SYNONYMS[name] ?? name.replace(/^PF_/, 'AF_'))
    .sort()
    .join('|');

/** The numbers and constants in a structure. strace leaves `SIG` off the members of a set. */
const partsOf = (text: string): string[] =>
  (text.replace('0000:'.repeat(7), '::').match(/\w+/g) ?? [])
    .filter((part) => part !== 'EMPTY')
    .map((part) => part.replace(/^SIG(?!_)|^0+(?=\d)/, ''));

export function agrees(ours: string, decoded = '', raw = ''): boolean {
  if (ours.replaceAll('\\000', '\\0') === decoded) return true;
  const [number, word] = [numberIn(ours), numberIn(raw)];
  if (number !== undefined) {
    return word !== undefined && [word, BigInt.asIntN(64, word), BigInt.asIntN(32, word)].includes(number);
  }
  if (!/^[[{]/.test(ours)) return namesIn(ours) === namesIn(decoded);
  return partsOf(ours).every((part) => partsOf(decoded).includes(part));
}
