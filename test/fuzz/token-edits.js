// Edits a script a token at a time, with pieces of other scripts, so that most results get past the parser.
const TOKEN = /"(?:\\.|[^"\\\n])*"|[@$]*\w+|<<<|[-+*/%&|^.<>=!]=|<<|>>|&&|\|\||\+\+|--|->|[=!]~|%[(?:)]|\S/g;
const KEYWORD =
  /^(probe|function|global|private|if|else|while|for|foreach|in|limit|break|continue|next|return|delete|try|catch|long|string)$/;
const EXTREMES = '0 -1 63 64 65536 2147483648 9223372036854775807 0x8000000000000000 "" "%" "\\0" "%*.*s" "*"';
const MOST_EDITS = 12;

const tokensOf = (script) => script.toString('latin1').replace(/^#.*/gm, '').match(TOKEN) ?? [];

/** Tokens of one class can mostly stand in for one another. */
function classOf(token, next) {
  if (KEYWORD.test(token) || /^[(){}[\],;]$/.test(token)) return token;
  if (/^[@\w]/.test(token) && next === '(') return token[0] === '@' ? 'operator call' : 'call';
  if (/^(-?\d|")/.test(token)) return token[0] === '"' ? 'string' : 'number';
  return /^[@$\w]/.test(token) ? 'name' : 'operator';
}

/** From a token up to the end of the brackets that follow it. */
function phraseAt(tokens, start) {
  let [end, depth] = [start, 0];
  do {
    depth += Number(/^[({[]$/.test(tokens[end])) - Number(/^[)}\]]$/.test(tokens[end]));
    end++;
  } while (end < tokens.length && (depth > 0 || /^[({[]$/.test(tokens[end])));
  return depth < 0 ? [] : tokens.slice(start, end);
}

export function tokenEdits(seeds) {
  const scripts = [...seeds, Buffer.from(EXTREMES)].map(tokensOf).filter((tokens) => tokens.length > 0);
  const found = new Map();
  for (const tokens of scripts) {
    tokens.forEach((token, at) => {
      const name = classOf(token, tokens[at + 1]);
      found.set(name, (found.get(name) ?? new Set()).add(token));
    });
  }
  const classes = new Map([...found].map(([name, tokens]) => [name, [...tokens]]));

  function edit(seed, choices) {
    const tokens = tokensOf(seed);
    const anyPhrase = (from) => phraseAt(from, choices.below(from.length));
    const nextOf = (at, pattern) => tokens.findIndex((token, index) => index >= at && pattern.test(token)) + 1;
    const edits = [
      (at) => (tokens[at] = choices.of(classes.get(classOf(tokens[at], tokens[at + 1])) ?? [''])),
      (at) => (tokens[nextOf(at, /^[\d"]/) - 1] = choices.of(scripts.at(-1))),
      (at) => tokens.splice(at, phraseAt(tokens, at).length, ...anyPhrase(tokens)),
      (at) => tokens.splice(at, phraseAt(tokens, at).length, ...anyPhrase(choices.of(scripts))),
      (at) => tokens.splice(nextOf(at, /^[{;]$/), 0, ...anyPhrase(tokens), ';'),
      (at) => tokens.splice(nextOf(at, /^[{;]$/), 0, ...anyPhrase(choices.of(scripts)), ';'),
      (at) => tokens.splice(at, phraseAt(tokens, at).length),
      () => tokens.push(...choices.of(scripts)),
    ];
    for (let left = MOST_EDITS; left > 0 && !choices.atEnd && tokens.length > 0; left--) {
      choices.of(edits)(choices.below(tokens.length));
    }
    // A probe point has no spaces in it.
    return Buffer.from(tokens.join(' ').replace(/ \. (?=[\w*{])/g, '.'), 'latin1');
  }
  return { edit, editable: seeds, words: [...classes.values()].flat() };
}
