import { isatty } from 'node:tty';

/** The SGR parameters of each part of a message, such as `01;31`. A part with none is plain. */
export type Palette = Partial<Record<'error' | 'warning' | 'source' | 'caret' | 'token', string>>;

const DEFAULT_COLORS = 'error=01;31:warning=00;33:source=00;34:caret=01:token=01';

/** The palette that a value of SYSTEMTAP_COLORS describes. Unset gives the default; empty or malformed, no colour. */
export function parsePalette(colors: string = DEFAULT_COLORS): Palette {
  const palette: Palette = {};
  for (const entry of colors.split(':').filter(Boolean)) {
    const [, part, code] = /^(\w+)=([\d;]*)$/.exec(entry) ?? [];
    if (part === undefined) return {};
    if (part === 'error' || part === 'warning' || part === 'source' || part === 'caret' || part === 'token') {
      palette[part] = code;
    }
  }
  return palette;
}

export const paint = (text: string, code: string | undefined): string =>
  code && text ? `\x1b[${code}m${text}\x1b[0m` : text;

/** The palette for standard error, given what the user asked for. */
export function messagePalette(colour: 'never' | 'always' | 'auto' = 'auto'): Palette {
  const { NO_COLOR, TERM, SYSTEMTAP_COLORS } = process.env;
  const suits = isatty(2) && !NO_COLOR && TERM !== 'dumb';
  return colour === 'always' || (colour === 'auto' && suits) ? parsePalette(SYSTEMTAP_COLORS) : {};
}
