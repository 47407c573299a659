/** Faults as users see them. */
import { CairnError } from "../base/errors.ts";
import { formatPlace, type Place } from "../base/source.ts";
import { MOST_FAULTS } from "../compiler/abi.ts";

/** What went wrong in a {@link Fault}. */
export type FaultKind =
  | "out-of-range"
  | "unbound"
  | "past-heap"
  | "wrong-kind"
  | "garbage"
  | "freed"
  | "read-only"
  | "wild-address"
  | "misaligned"
  | "overlap"
  | "assert"
  | "race"
  | "unwatched"
  | "nan"
  | "loop-cap"
  | "bad-sequence";

/** Something wrong that a kernel did or tried. Repeats at the same place count as one fault. */
export interface Fault {
  /** What went wrong. */
  readonly kind: FaultKind;
  /** One line that says so. */
  readonly reason: string;
  /** What to do about it. */
  readonly fix?: string;
  /** The kernel's label. */
  readonly kernel?: string;
  /** Where it is in the user's WGSL. */
  readonly place?: Place;
  /** The WGSL variable that was used. */
  readonly variable?: string;
  /** The heap slot that was used. */
  readonly slot?: number;
  /** The resource, by its quoted label or its address. */
  readonly resource?: string;
  /** The index that was out of range. */
  readonly index?: number;
  /** The `global_invocation_id` of an invocation that faulted. */
  readonly invocation?: readonly [number, number, number];
  /** That invocation's job, by its position in the batch. */
  readonly job?: number;
  /** That invocation's generated sequence. */
  readonly sequence?: number;
  /** The argument that was used, if the resource came as one. */
  readonly argument?: string;
  /** For a race, the other access. */
  readonly other?: Pick<Fault, "kernel" | "invocation" | "job" | "sequence"> & { readonly place: Place };
  /** Where `gpu.kernel` was called, as `file:line:column`. */
  readonly createdAt?: string;
  /** In checked mode, where `gpu.dispatch`, `gpu.batch` or `gpu.execute` was called. */
  readonly dispatchedAt?: string;
  /** How often it happened, up to 2^31 − 1. An invocation's later faults count towards its first. */
  readonly count: number;
}

export function whoIn({ invocation, job, sequence }: Pick<Fault, "invocation" | "job" | "sequence">): string {
  const parts = [
    invocation && `invocation (${invocation.join(", ")})`,
    job !== undefined && `job ${job}`,
    sequence !== undefined && `sequence ${sequence}`,
  ];
  return parts.filter(Boolean).join(" of ");
}

export function howOften({ count }: Fault): string {
  return count === 1 ? "once" : `${count < MOST_FAULTS ? "" : "at least "}${count} times`;
}

function circumstances(fault: Fault): string {
  const where = whoIn(fault);
  return `${where && `in ${where}; `}${howOften(fault)}`;
}

function notesOn(fault: Fault): string[] {
  const { other, argument, createdAt, dispatchedAt } = fault;
  return [
    circumstances(fault),
    ...other
      ? [`${formatPlace(other.place)}: the other access, in ${whoIn(other)}`, ...other.place.excerpt.split("\n")]
      : [],
    ...dispatchedAt ? [`dispatched ${argument ? `with the argument '${argument}' ` : ""}at ${dispatchedAt}`] : [],
    ...createdAt ? [`the kernel was created at ${createdAt}`] : [],
  ];
}

/** Kernels faulted. It is thrown by the next read or `finish`, once, and the runtime stays usable. */
export class FaultError extends CairnError {
  /** Every distinct fault since the last wait for the device, by the first dispatch of its kernel. */
  readonly faults: readonly Fault[];

  /** Describes `faults`, of which there is at least one. */
  constructor(faults: readonly Fault[]) {
    const [first, ...others] = faults;
    const more = others.map((fault) => {
      const { place, reason } = fault;
      return `also ${place ? `${formatPlace(place)}: ` : ""}${reason} (${circumstances(fault)})`;
    });
    super(first.reason, { place: first.place, fix: first.fix, notes: [...notesOn(first), ...more] });
    this.faults = faults;
    Object.defineProperty(this, "faults", { enumerable: false });
  }
}
