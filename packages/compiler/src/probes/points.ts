// Probe points as names, and how one with wildcards matches the names that exist.
import { matchesWildcard, pointText, type ProbeComponent } from '../syntax/index.ts';
import type { MatchedPoint } from './provider.ts';

/** A component of an alias's name, or of a provider's form. */
export interface FormComponent {
  name: string;
  argument?: string;
}

export function parseForm(form: string): FormComponent[] {
  return form.split('.').map((component) => {
    const [name = '', argument] = component.split(/[()]/);
    return { name, argument };
  });
}

export const hasWildcard = (components: readonly ProbeComponent[]): boolean =>
  components.some(({ name }) => name.includes('*'));

/** Names that start with `__` are the library's own, and no wildcard finds them. */
function nameMatcher(pattern: string): (name: string) => boolean {
  if (!pattern.includes('*')) return (name) => name === pattern;
  return (name) => (pattern.startsWith('_') || !name.startsWith('__')) && matchesWildcard(pattern, name);
}

/** Gives, for a form that the pattern matches, the pattern with the form's names. Only `**` spans components. */
export function formMatcher(
  pattern: readonly ProbeComponent[],
): (form: readonly FormComponent[]) => ProbeComponent[] | undefined {
  const matchers = pattern.map(({ name }) => nameMatcher(name));
  const match = (form: readonly FormComponent[], index: number, start: number): ProbeComponent[] | undefined => {
    const wanted = pattern[index];
    if (!wanted) return start === form.length ? [] : undefined;
    let spanned = '';
    for (const [offset, { name, argument }] of form.slice(start).entries()) {
      spanned += offset === 0 ? name : `.${name}`;
      const fits = argument === wanted.argument?.kind && matchers[index]?.(spanned);
      const rest = fits && match(form, index + 1, start + offset + 1);
      if (rest) {
        const leading = form.slice(start, start + offset).map((skipped) => ({ at: wanted.at, name: skipped.name }));
        return [...leading, { ...wanted, name }, ...rest];
      }
      if (argument !== undefined || !wanted.name.includes('**')) break;
    }
    return undefined;
  };
  return (form) => match(form, 0, 0);
}

export function matchedPoint(components: readonly ProbeComponent[]): MatchedPoint {
  const find = (wanted: string): ProbeComponent | undefined => components.find(({ name }) => name === wanted);
  return {
    text: pointText(components),
    names: components.map(({ name }) => name),
    has: (name) => find(name) !== undefined,
    string(name) {
      const argument = find(name)?.argument;
      return argument?.kind === 'string' ? argument.value : undefined;
    },
    number(name) {
      const argument = find(name)?.argument;
      return argument?.kind === 'number' ? argument.value : undefined;
    },
  };
}
