/** A sleep that can be cut short. A ring that comes while nobody sleeps cuts the next sleep short. */
export class Alarm {
  private rung = false;
  private wakeSleeper: (() => void) | undefined;

  readonly ring = (): void => {
    this.rung = true;
    this.wakeSleeper?.();
  };

  /** Always lets the event loop turn. */
  async sleep(milliseconds: number): Promise<void> {
    let timer: NodeJS.Timeout | undefined;
    await new Promise<void>((resolve) => {
      if (this.rung || milliseconds <= 0) return void setImmediate(resolve);
      this.wakeSleeper = () => setImmediate(resolve);
      timer = setTimeout(resolve, Math.ceil(milliseconds));
    });
    clearTimeout(timer);
    this.wakeSleeper = undefined;
    this.rung = false;
  }
}
