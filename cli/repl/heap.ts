/** `:heap`. It decodes the documented bytes of descriptors, and so also shows what kernels have written. */
import { type Heap, Resource } from "../../runtime/mod.ts";
import { plural } from "../../runtime/validate.ts";

const MOST_SHOWN = 64;
const SLOT_WORDS = 8;
const MAGIC = 0xca;
const READ_ONLY = 0x10;
const KINDS: Readonly<Record<number, string>> = {
  1: "buffer",
  2: "image",
  3: "sampler",
  4: "texel buffer",
  5: "tensor",
  15: "freed",
};

function describeSlot(words: Uint32Array, resources: readonly Resource[]): string {
  const [low, high, size, tag] = words;
  const kind = tag >>> 24 === MAGIC ? KINDS[tag & 0xf] : undefined;
  if (!kind) return `data ${Array.from(words, (word) => word.toString(16).padStart(8, "0")).join(" ")}`;
  if (kind === "freed") return kind;
  if (kind === "sampler") {
    return `sampler, mag ${tag & 0x100 ? "linear" : "nearest"}, min ${tag & 0x200 ? "linear" : "nearest"}`;
  }
  const address = BigInt(low) | BigInt(high) << 32n;
  const whole = resources.find((resource) => {
    return resource.address <= address && address < resource.address + BigInt(Math.max(1, resource.byteLength));
  });
  const offset = whole && address > whole.address ? ` + ${address - whole.address}` : "";
  const name = whole ? `${whole.label}${offset}` : `at 0x${address.toString(16)}`;
  return `${kind} ${name}, ${plural(size, "byte")}${tag & READ_ONLY ? ", read-only" : ""}`;
}

/** A line for `heap`, and one for each slot that is not empty. `owned` gives addresses their names. */
export async function describeHeap(heap: Heap<unknown>, isBound: boolean, owned: Iterable<unknown>): Promise<string[]> {
  const words = new Uint32Array((await heap.readBytes()).buffer);
  const resources = [...owned].filter((item) => item instanceof Resource).filter(({ destroyed }) => !destroyed);
  const wordsOf = (slot: number): Uint32Array => words.subarray(slot * SLOT_WORDS, (slot + 1) * SLOT_WORDS);
  const used = Array.from({ length: heap.length }, (_, slot) => slot).filter((slot) => wordsOf(slot).some(Boolean));
  return [
    `${heap.label}: ${used.length} of ${plural(heap.length, "slot")} set${isBound ? ", bound" : ""}`,
    ...used.slice(0, MOST_SHOWN).map((slot) => `  [${slot}] ${describeSlot(wordsOf(slot), resources)}`),
    ...used.length > MOST_SHOWN ? [`  … ${used.length - MOST_SHOWN} more`] : [],
  ];
}
