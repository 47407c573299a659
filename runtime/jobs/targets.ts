/** Says what addresses and descriptors point at. A job that waited sees resources that have been freed since. */
import { addressAt, DESCRIPTOR_WORDS, kindOfTag, READ_ONLY, WORD } from "../model/descriptor.ts";
import { decodeSampler } from "../model/sampler.ts";
import { describeTag, IMAGE_WORD } from "../model/tags.ts";
import type { Memory } from "../memory/memory.ts";
import { Resource } from "../resources/resource.ts";
import { plural } from "../base/validate.ts";
import type { Target } from "./job_info.ts";

export const NULL: Target = { kind: "null", text: "null" };

/** The resource at `address`, and the offset in it. */
export function locate(memory: Memory, address: number): Pick<Target, "resource" | "offset"> {
  const allocation = memory.occupants.at(address);
  if (!(allocation?.tenant instanceof Resource) || address > allocation.address + allocation.size) return {};
  return { resource: allocation.tenant, offset: address - allocation.address };
}

export function addressTarget(memory: Memory, address: number, text: string): Target {
  if (address === 0) return NULL;
  const place = locate(memory, address);
  if (place.resource) return { kind: "buffer", text, ...place };
  return { kind: "wild", text: `no resource is at 0x${address.toString(16)}` };
}

function samplerText(words: Uint32Array): string {
  const { magFilter, minFilter, mipmapFilter, addressModeU, addressModeV, addressModeW, compare } = decodeSampler(
    words,
  );
  const modes = [...new Set([addressModeU, addressModeV, addressModeW])].join("/");
  return `mag ${magFilter}, min ${minFilter}, mip ${mipmapFilter}, ${modes}${compare ? `, compare ${compare}` : ""}`;
}

/** `words` are the eight of a slot or an argument. */
export function descriptorTarget(memory: Memory, words: Uint32Array): Target {
  const tag = words[WORD.tag];
  const kind = kindOfTag(tag);
  if (!words.some(Boolean)) return NULL;
  if (!kind) return { kind: "data", text: Array.from(words, (word) => word.toString(16).padStart(8, "0")).join(" ") };
  if (kind === "sampler") return { kind, text: samplerText(words) };
  const address = addressAt(words, WORD.addressLow);
  if (kind === "freed" || memory.occupants.at(address)?.serial !== words[WORD.serial]) {
    return { kind: "freed", text: "its resource was destroyed" };
  }
  const parts = [
    kind === "image" && `${words[IMAGE_WORD.width]} × ${words[IMAGE_WORD.heightAndDepth] & 0xffff}`,
    kind !== "buffer" && describeTag(tag),
    plural(words[WORD.size], "byte"),
    tag & READ_ONLY && "read-only",
  ];
  return { kind, text: parts.filter(Boolean).join(", "), ...locate(memory, address) };
}

export function slotTarget(memory: Memory, heap: Uint32Array, slot: number): Target {
  return { ...descriptorTarget(memory, heap.subarray(slot * DESCRIPTOR_WORDS, (slot + 1) * DESCRIPTOR_WORDS)), slot };
}
