/** Reduces a series of any length to a few columns, from bytes that arrive a piece at a time. */
import { type DeviceBuffer, rules } from "../../runtime/mod.ts";
import { lengthOf, type Series } from "./series.ts";

const MOST_COLUMNS = 200;
/** A multiple of every scalar's size, so that none lies across two pieces. */
const PIECE_BYTES = 2 ** 22;

export type Scalar = number | bigint;

/** What some values come to. `low` and `high` are of the finite ones; where there is none, `low > high`. */
export class Tally {
  low: Scalar = Infinity;
  high: Scalar = -Infinity;
  nans = 0;
  /** How many are +∞. */
  above = 0;
  /** How many are −∞. */
  below = 0;

  static of(parts: readonly Tally[]): Tally {
    const sum = new Tally();
    for (const { low, high, nans, above, below } of parts) {
      if (low < sum.low) sum.low = low;
      if (high > sum.high) sum.high = high;
      sum.nans += nans;
      sum.above += above;
      sum.below += below;
    }
    return sum;
  }

  get hasFinite(): boolean {
    return this.low <= this.high;
  }

  get notFinite(): number {
    return this.nans + this.above + this.below;
  }

  add(values: ArrayLike<Scalar>, start: number, step: number, count: number): void {
    let { low, high } = this;
    for (let at = start; count > 0; count--, at += step) {
      const value = values[at];
      if (value >= low && value <= high) continue;
      if (value !== value) this.nans++;
      else if (value === Infinity) this.above++;
      else if (value === -Infinity) this.below++;
      else {
        if (value < low) low = value;
        if (value > high) high = value;
      }
    }
    this.low = low;
    this.high = high;
  }
}

export class Summary {
  readonly length: number;
  /** Value `i` counts in column `⌊i × columns ÷ length⌋`. */
  readonly columns: readonly Tally[];

  constructor(readonly series: Series) {
    this.length = lengthOf(series.axes);
    this.columns = Array.from({ length: Math.min(this.length, MOST_COLUMNS) }, () => new Tally());
  }

  get whole(): Tally {
    return Tally.of(this.columns);
  }

  /** Adds those of its values that lie in `piece`, which starts at byte `start`. */
  add(piece: ArrayBuffer, start: number): void {
    const { scalar, offset, axes } = this.series;
    const { array } = rules.scalarInfo(scalar);
    const size = new array(0).BYTES_PER_ELEMENT;
    const values = new array(piece, 0, Math.floor(piece.byteLength / size));
    /** For each axis, how many scalars past an item's first its last one lies. */
    const reaches = axes.map((_, axis) =>
      axes.slice(axis + 1).reduce((sum, { count, stride }) => sum + (count - 1) * stride / size, 0)
    );
    const visit = (axis: number, at: number, outer: number): void => {
      const { count, stride } = axes[axis];
      const [step, reach] = [stride / size, reaches[axis]];
      if (at >= values.length || at + (count - 1) * step + reach < 0) return;
      const first = step && Math.max(0, Math.ceil(-(at + reach) / step));
      const end = step ? Math.min(count, Math.ceil((values.length - at) / step)) : count;
      if (axis === axes.length - 1) {
        return this.#addRow(values, at + first * step, step, outer * count + first, end - first);
      }
      for (let item = first; item < end; item++) visit(axis + 1, at + item * step, outer * count + item);
    };
    if (this.length > 0) visit(0, (offset - start) / size, 0);
  }

  #addRow(values: ArrayLike<Scalar>, at: number, step: number, first: number, count: number): void {
    const { columns, length } = this;
    for (let index = first, end = first + count; index < end;) {
      const column = Math.floor(index * columns.length / length);
      const next = Math.min(end, Math.ceil((column + 1) * length / columns.length));
      columns[column].add(values, at + (index - first) * step, step, next - index);
      index = next;
    }
  }
}

/** Reads all of `bytes`, and holds one piece at a time. */
export async function summarise(bytes: DeviceBuffer<Uint8Array>, series: readonly Series[]): Promise<Summary[]> {
  const summaries = series.map((one) => new Summary(one));
  for (let start = 0; start < bytes.length; start += PIECE_BYTES) {
    const { buffer } = await bytes.slice(start, Math.min(bytes.length, start + PIECE_BYTES)).readBytes();
    for (const summary of summaries) summary.add(buffer, start);
  }
  return summaries;
}
