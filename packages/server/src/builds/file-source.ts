// Where the files of a target come from: a client, or a kernel that the server has.
import type { TargetFile, TargetQuery } from '@tapline/module';
import { descriptionOf, type FileDescription } from '../protocol/messages.ts';

export interface FileSource {
  describe(query: TargetQuery): Promise<FileDescription | undefined>;
  /** Writes the file that was described into `destination`, which has its size. */
  fetch(query: TargetQuery, destination: Uint8Array): Promise<void>;
}

/** A source for files that can be read locally. */
export function sourceOf(read: (query: TargetQuery) => TargetFile | undefined): FileSource {
  return {
    describe: (query) => Promise.resolve(descriptionOf(read(query))),
    fetch(query, destination) {
      destination.set(read(query)?.bytes ?? []);
      return Promise.resolve();
    },
  };
}
