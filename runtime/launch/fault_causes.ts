/** Puts into words why a reference could not be used. */
import { hex } from "../base/scalar_text.ts";
import { plural } from "../base/validate.ts";
import { FAULT } from "../compiler/abi.ts";
import { kindOfTag } from "../model/descriptor.ts";
import { describeTag } from "../model/tags.ts";
import type { Fault } from "./fault.ts";

/** An entry of the log. What `index` and `bound` hold depends on the cause; see the compiler's checked.wgsl. */
interface Entry {
  readonly why: number;
  readonly index: number;
  readonly bound: number;
  /** "slot 2", or "the argument" where no slot is involved. */
  readonly holder: string;
  /** The resource's name, with its slot if it came from one. */
  readonly resource: string;
  /** The WGSL type that the descriptor had to suit, if it is not a buffer's. */
  readonly expects?: string;
}

type Explanation = Pick<Fault, "kind" | "index" | "fix"> & { readonly problem: string };

function shownIndex(index: number, what = "index"): string {
  return index < 2 ** 31 ? `${what} ${index}` : `${what} ${index} (${index - 2 ** 32} as i32)`;
}

/** What an index counts and what bounds it, for the causes from `FAULT.LEVEL_RANGE` on. */
const EXTENTS = [
  ["level", "level"],
  ["layer", "layer"],
  ["x", "column"],
  ["y", "row"],
  ["z", "slice"],
  ...[0, 1, 2, 3].map((axis) => ["index", "element", ` along axis ${axis}`]),
];

export function explain({ why, index, bound, holder, resource, expects }: Entry): Explanation {
  if (why >= FAULT.LEVEL_RANGE) {
    const isRow = expects?.startsWith("texel_buffer");
    const [what, unit, where = ""] = isRow ? ["index", "texel"] : EXTENTS[why - FAULT.LEVEL_RANGE];
    const problem = `${shownIndex(index, what)} is out of range for ${plural(bound, unit)}${where} of ${resource}`;
    return { kind: "out-of-range", index, problem };
  }
  const range = (what: string): Explanation => ({
    kind: "out-of-range",
    index,
    problem: `${shownIndex(index)} is out of range for ${plural(bound, "element")} of ${what}`,
  });
  switch (why) {
    case FAULT.RANGE:
      return range(resource);
    case FAULT.ARRAY_RANGE:
      return range("the binding_array");
    case FAULT.TOO_SMALL:
      return {
        kind: "out-of-range",
        problem: `the access ends at byte ${index}, out of range for the ${bound} bytes of ${resource}`,
      };
    case FAULT.UNBOUND:
      return { kind: "unbound", problem: `${holder} is unbound (it holds the null descriptor)` };
    case FAULT.PAST_HEAP:
      return {
        kind: "past-heap",
        problem: `${holder} is past the end of the heap, which has ${plural(bound, "slot")}`,
      };
    case FAULT.BETWEEN_SLOTS:
      return {
        kind: "misaligned",
        problem: `heap offset ${index} is misaligned: descriptors start on multiples of 32`,
      };
    case FAULT.WRONG_KIND:
      return {
        kind: "wrong-kind",
        problem: `the descriptor of ${resource} is of the wrong kind: ${kindOfTag(index)}, not ${kindOfTag(bound)}`,
      };
    case FAULT.WRONG_TYPE:
      return {
        kind: "wrong-kind",
        problem: `the descriptor of ${resource} is of the wrong kind: ${describeTag(index)} cannot be a ${expects}`,
      };
    case FAULT.FREED:
      return { kind: "freed", problem: `${resource} was freed` };
    case FAULT.READ_ONLY:
      return { kind: "read-only", problem: `the descriptor of ${resource} is read-only` };
    case FAULT.WILD: {
      const address = BigInt(bound) << 32n | BigInt(index);
      return {
        kind: "wild-address",
        problem: `address ${hex(address)} is ${address ? "wild: no live resource is there" : "null"}`,
      };
    }
    case FAULT.MISALIGNED:
      return {
        kind: "misaligned",
        problem: `address ${hex(index)} in ${resource} is misaligned: it must be a multiple of ${bound}`,
      };
    case FAULT.OVERLAP:
      return {
        kind: "overlap",
        problem: `job ${index} of the batch also writes address ${hex(4 * bound)} in ${resource}, ` +
          "so their writes overlap",
        fix: "give each job its own range, use atomics, or dispatch the jobs outside a batch",
      };
    default:
      return { kind: "garbage", problem: `${holder} holds garbage bits, not a valid descriptor` };
  }
}
