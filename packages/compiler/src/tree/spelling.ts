/** Text that is the same for the same code, to find repeats by. It leaves out the fields named `ignored`. */
export const spelling = (code: unknown, ignored?: string): string =>
  JSON.stringify(code, (key, part: unknown) =>
    key === ignored ? undefined : typeof part === 'bigint' ? `${part}n` : part,
  );
