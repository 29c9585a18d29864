import type { Attachment } from '@tapline/module/image';

/** For a message: the first probe point, and how many others there are. */
export function pointsOf(attachments: Attachment[]): string {
  const [first = '', ...others] = new Set(attachments.map(({ probePoint }) => probePoint));
  return others.length === 0 ? first : `${first} and ${others.length} more`;
}
