// A cut cable closes nothing, so each end of a remote link watches for silence.
import { TaplineError } from '@tapline/base';

/** Silence is counted in beats, and not read from the clock, so that time in which this process was busy is not. */
const BEATS = 4;

export class Heartbeat {
  private timer: NodeJS.Timeout | undefined;
  private seconds: number | undefined;
  /** Nothing is missed until the other end has first been heard. */
  private missed = -Infinity;

  /** `isListening` is false while this end is holding the other back. */
  constructor(
    private readonly isListening: () => boolean,
    private readonly onSilence: (fault: TaplineError) => void,
  ) {}

  watch(seconds: number, onBeat?: () => void): void {
    if (seconds === this.seconds) return;
    this.stop();
    this.seconds = seconds;
    const beat = (): void => {
      onBeat?.();
      if (!this.isListening() || ++this.missed <= BEATS) return;
      this.stop();
      this.onSilence(new TaplineError('connection-lost', `the connection was silent for ${seconds} s`));
    };
    this.timer = setInterval(beat, (seconds * 1000) / BEATS).unref();
  }

  heard(): void {
    this.missed = 0;
  }

  stop(): void {
    clearInterval(this.timer);
  }
}
