// Wakes a reader for each record while records are rare, and on a timer while they are not, since a wake-up costs
// more than reading several.
import { onWakeUp } from '../../kernel/libc/wake-ups.ts';

const PERIOD_MS = 1000;
const MOST_WAKE_UPS = 200;
const BUSY_INTERVAL_MS = 10;

export class Pacer {
  private stop: () => void;

  constructor(
    private readonly descriptors: number[],
    private readonly wake: () => void,
  ) {
    this.stop = this.watch();
  }

  close(): void {
    this.stop();
    this.stop = () => undefined;
  }

  private watch(): () => void {
    let [count, since] = [0, performance.now()];
    const onRecord = (): void => {
      if (performance.now() - since > PERIOD_MS) [count, since] = [0, performance.now()];
      if (++count === MOST_WAKE_UPS) this.switchTo(() => this.tick());
      this.wake();
    };
    const stops = this.descriptors.map((fd) => onWakeUp(fd, onRecord));
    return () => stops.forEach((stop) => stop());
  }

  private tick(): () => void {
    const until = performance.now() + PERIOD_MS;
    const timer = setInterval(() => {
      if (performance.now() >= until) this.switchTo(() => this.watch());
      this.wake();
    }, BUSY_INTERVAL_MS);
    return () => clearInterval(timer);
  }

  private switchTo(start: () => () => void): void {
    this.stop();
    this.stop = start();
  }
}
