// Reads a command line as getopt_long(3) does.
import { TaplineError } from '../errors.ts';
import { closestName } from '../spelling.ts';
import type { Command, Option } from './command.ts';
import { allOptions } from './help.ts';

/** Applies each option to `state`, and returns the operands. Options may follow operands, up to a `--`. */
export function parseCommandLine<State>(command: Command<State>, args: readonly string[], state: State): string[] {
  const options = allOptions(command);
  const seeHelp = `Run ${command.name} --help to see the options.`;
  // The last comes first, since taking from the front of a long list copies it.
  const pending = args.toReversed();
  const operands: string[] = [];

  function apply(option: Option<State>, spelling: string, attached: string | undefined): void {
    const value = option.value === undefined ? '' : (attached ?? option.implied ?? pending.pop());
    if (value === undefined) throw usageError(`${spelling} needs a value`, `Write ${spelling} ${option.value}.`);
    applyOption(option, state, value, spelling);
  }

  function readLong(word: string): void {
    const equals = word.indexOf('=');
    const [name, attached] = equals < 0 ? [word] : [word.slice(0, equals), word.slice(equals + 1)];
    const option = findLong(options, name, seeHelp);
    if (attached !== undefined && option.value === undefined) {
      throw usageError(`--${option.long} takes no value`, `Write --${option.long} alone.`);
    }
    apply(option, `--${option.long}`, attached);
  }

  function readShort(word: string): void {
    const letters = [...word].reverse();
    for (let letter = letters.pop(); letter !== undefined; letter = letters.pop()) {
      const option = options.find(({ short }) => short === letter);
      if (!option) {
        const meantLong = options.some((candidate) => longNames(candidate).includes(word));
        throw usageError(`unknown option -${letter}`, meantLong ? `Did you mean --${word}?` : seeHelp);
      }
      const attached = option.value === undefined ? '' : letters.splice(0).reverse().join('');
      apply(option, `-${letter}`, attached || undefined);
    }
  }

  for (let word = pending.pop(); word !== undefined; word = pending.pop()) {
    if (word === '--') return operands.concat(pending.reverse());
    if (word.startsWith('--')) readLong(word.slice(2));
    else if (word.startsWith('-') && word !== '-') readShort(word.slice(1));
    else operands.push(word);
  }
  return operands;
}

export function applyOption<State>(option: Option<State>, state: State, value: string, spelling: string): void {
  if (option.choices && !option.choices.includes(value)) {
    throw usageError(`${spelling} does not take "${value}"`, `Use one of: ${option.choices.join(', ')}.`);
  }
  option.apply(state, value, spelling);
}

/** A long option may be cut short, so long as it stays unambiguous. */
function findLong<State>(options: Option<State>[], name: string, seeHelp: string): Option<State> {
  const exact = options.find((option) => longNames(option).includes(name));
  if (exact) return exact;
  const matches = options.filter((option) => name !== '' && longNames(option).some((long) => long.startsWith(name)));
  if (matches.length > 1) {
    throw usageError(`--${name} is ambiguous`, `Use one of: ${matches.map(({ long }) => `--${long}`).join(', ')}.`);
  }
  if (matches[0]) return matches[0];
  const closest = closestName(name, options.flatMap(longNames));
  throw usageError(`unknown option --${name}`, closest ? `Did you mean --${closest}?` : seeHelp);
}

function longNames<State>({ long, aliases = [] }: Option<State>): string[] {
  return long === undefined ? [] : [long, ...aliases];
}

export function usageError(message: string, remedy: string): TaplineError {
  return new TaplineError('usage', message, remedy);
}
