/** The release of SystemTap whose language this is: what `systemtap_v` is without `--compatible`. */
export const LANGUAGE_VERSION = '5.1';

/** Negative, zero or positive. Runs of digits compare as numbers, and the rest byte by byte. */
export function compareVersions(left: string, right: string): number {
  const [leftParts, rightParts] = [left, right].map((version) => version.match(/\d+|\D/g) ?? []);
  for (let index = 0; ; index++) {
    const [one, other] = [leftParts?.[index] ?? '', rightParts?.[index] ?? ''];
    if (one === '' && other === '') return 0;
    const difference = /\d/.test(one) && /\d/.test(other) ? Number(one) - Number(other) : 0;
    if (difference !== 0) return difference;
    if (one !== other) return one < other ? -1 : 1;
  }
}
