// Edits JSON a value at a time, with the values that other documents have under the same name, and with odd ones.
const ODD = [
  ...[null, true, false, [], [null], [[]], {}, 0, 1, 2, -1, 0.5, 255, 65_536, 2 ** 31, 2 ** 32, 2 ** 53, 1e300],
  ...['', '0', '\0', '..', '\ud800', 'constructor', '__proto__', 'length', 'x'.repeat(300)],
  ...['0', '-1', '9223372036854775807', '-9223372036854775808', '18446744073709551616', '1.5'].map(($int) => ({
    $int,
  })),
];
const MOST_EDITS = 8;

/** Every value inside one, as its holder and its key. */
function slotsOf(holder, slots = []) {
  for (const key of typeof holder === 'object' && holder !== null ? Object.keys(holder) : []) {
    slots.push({ holder, key });
    slotsOf(holder[key], slots);
  }
  return slots;
}

/** `parse` and `write` turn a seed into a JSON value and back. */
export function jsonEdits(seeds, parse = JSON.parse, write = JSON.stringify) {
  const texts = new Map();
  const nameOf = ({ holder, key }) => (Array.isArray(holder) ? Object.keys(Object(holder[key]))[0] : key);
  for (const slot of slotsOf(seeds.map((seed) => parse(seed)))) {
    texts.set(nameOf(slot), (texts.get(nameOf(slot)) ?? new Set()).add(JSON.stringify(slot.holder[slot.key])));
  }
  const known = new Map([...texts].map(([name, values]) => [name, [...values]]));
  const names = [...known.keys()];

  function edit(seed, choices) {
    const document = parse(seed);
    const valueNamed = (name) => JSON.parse(choices.of(known.get(name) ?? ['null']));
    const borrow = (slot) => (slot.holder[slot.key] = valueNamed(nameOf(slot)));
    const edits = [
      borrow,
      borrow,
      ({ holder, key }) => (holder[key] = structuredClone(choices.of(ODD))),
      ({ holder, key }) => (Array.isArray(holder) ? holder.splice(key, 1) : delete holder[key]),
      ({ holder, key }) => (holder[key] = typeof holder[key] === 'number' ? choices.below(20) : valueNamed('value')),
      ({ holder, key }) => {
        if (Array.isArray(holder)) return holder.splice(choices.below(holder.length), 0, structuredClone(holder[key]));
        const name = choices.of(names);
        return (holder[name] = valueNamed(name));
      },
    ];
    for (let left = MOST_EDITS; left > 0 && !choices.atEnd; left--) {
      const slots = slotsOf(document);
      if (slots.length > 0) choices.of(edits)(choices.of(slots));
    }
    return Buffer.from(write(document));
  }
  return { edit, editable: seeds };
}

export const parseLines = (text) =>
  `${text}`
    .trim()
    .split('\n')
    .map((line) => JSON.parse(line));
export const writeLines = (values) => values.map((value) => `${JSON.stringify(value)}\n`).join('');
