// What a caller can ask of a run.
import type { Signer } from '@tapline/module';
import type { PresentationOptions } from '../output/presenter.ts';
import type { RunSettings } from '../protocol/messages.ts';

export interface RunOptions extends RunSettings, PresentationOptions {
  /** `-c` */
  command?: string;
  /** The caller's own key, when it is not on disk. */
  signer?: Signer;
}
