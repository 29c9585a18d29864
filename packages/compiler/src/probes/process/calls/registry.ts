// What the probe points that follow frames have in common, within one module.
import { CompileError } from '../../../diagnostics/index.ts';

/** The library gives a probe point's number 16 bits. */
const MOST_PROBE_POINTS = 0xffff;

export class CallRegistry {
  /** What the library's `__return_place` reads. */
  readonly returnPlaces: bigint[] = [];
  private probePoints = 0;

  newProbePoint(): number {
    if (this.probePoints < MOST_PROBE_POINTS) return ++this.probePoints;
    throw new CompileError(undefined, `more than ${MOST_PROBE_POINTS} probe points are on the returns of functions`, {
      hint: 'cover several functions with one wildcard',
    });
  }

  /** Gives the index of the first. */
  addReturnPlaces(addresses: number[]): number {
    for (const address of addresses) this.returnPlaces.push(BigInt(address));
    return this.returnPlaces.length - addresses.length;
  }
}
