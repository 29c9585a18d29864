import { compile } from '../src/index.ts';

/** A target that can answer nothing. `asked` lists its questions. */
export function bareTarget(architecture = 'x86_64') {
  const asked = [];
  return { release: '6.1.0-9-amd64', architecture, asked, read: (query) => void asked.push(query) };
}

export function build(text, options = {}, { target = bareTarget(), ...request } = {}) {
  return compile({ script: { name: 'test.stp', text }, options, ...request }, target);
}

/** What pass 2, or a listing option, prints. */
export function listed(text, options = {}, rest = {}) {
  const result = build(text, { lastPass: 2, ...options }, rest);
  if (result.outcome !== 'listing') throw new Error(result.diagnostics.map(({ message }) => message).join('\n'));
  return result.listing;
}

/** Each as `SEVERITY LINE:COLUMN message`, then its notes and its hint. */
export function messages(text, options = {}, rest = {}) {
  const place = (at) => (at ? `${at.line}:${at.column} ` : '');
  return build(text, { lastPass: 2, ...options }, rest).diagnostics.map(({ severity, at, message, notes = [], hint }) =>
    [`${severity} ${place(at)}${message}`, ...notes.map((note) => place(note.at) + note.message), hint ?? []]
      .flat()
      .join(' | '),
  );
}
