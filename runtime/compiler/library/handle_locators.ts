/** How an invocation finds the descriptors of each texture, sampler and tensor binding. */
import { DESCRIPTOR_WORDS } from "../../model/descriptor.ts";
import type { Locator } from "../../model/mapping.ts";
import { ARGUMENT, handleWords } from "../abi.ts";
import type { Binding } from "../bindings.ts";
import { type HandleType, isCombined, structOf, tagTest } from "../handle_types.ts";
import {
  arrayFunctions,
  declared,
  extrasOf,
  heapLookup,
  type Located,
  type LocatorContext,
  type Setup,
} from "./heap_lookup.ts";
import { pagePort } from "./ports.ts";

/** One descriptor of a binding. A combined texture has two. */
interface Part {
  readonly setup: Setup;
  /** The `cairn_Handle` of element `i`. */
  element(i: string): string;
  /** How many elements there are, where the declaration does not say. */
  readonly count?: string;
}

function descriptorOf(word: (index: number) => string): string {
  const four = (start: number): string => `vec4u(${[0, 1, 2, 3].map((lane) => word(start + lane)).join(", ")})`;
  return `cairn_Descriptor(${four(0)}, ${four(4)})`;
}

function argumentPart(context: LocatorContext, binding: Binding, isSampler: boolean): Part {
  const at = context.layout.offsets[binding.port];
  const skip = isSampler && isCombined(binding.handle!) ? DESCRIPTOR_WORDS : 0;
  const given = (descriptor: string): string => `cairn_given_${isSampler ? "sampler" : "resource"}(${descriptor})`;
  const word = (index: number): string => context.recordWord(at + skip + index);
  if (binding.count === undefined) {
    return { setup: [], element: () => given(descriptorOf(word)) };
  }
  const list = `cairn_list_${binding.name}`;
  const entry = (i: string): string => `cairn_listed_descriptor(${list}, ${i}, ${handleWords(binding)}u, ${skip}u)`;
  return {
    setup: skip ? [] : [[list, "vec2u", `vec2u(${extrasOf(context, at)}, ${context.recordWord(at + ARGUMENT.size)})`]],
    element: (i) => given(entry(i)),
    count: `${list}.y`,
  };
}

function mappedPart(context: LocatorContext, { name, handle }: Binding, from: Locator, isSampler: boolean): Part {
  const { embedded } = from;
  if (isSampler && embedded) {
    const descriptor = descriptorOf((word) => `0x${embedded[word].toString(16)}u`);
    return { setup: [], element: () => `cairn_given_sampler(${descriptor})` };
  }
  const { setup, offset, table, room } = heapLookup(context, name, from, isSampler ? "samplers" : "heap");
  const element = (i: string): string => {
    const found = isSampler
      ? `cairn_sampler_at(${offset(i)})`
      : `cairn_handle_at(${offset(i)}, cairn_TAG_${handle!.descriptor})`;
    return table(i) ? `cairn_handle_after(${table(i)}, ${found})` : found;
  };
  return { setup, element, count: room };
}

/** Holds a resource's descriptor against its variable's type. The host has done so for arguments. */
function typed(type: HandleType, handle: string, isArgument: boolean): string {
  const { mask, bits, numerics } = tagTest(type);
  const suited = isArgument
    ? handle
    : `cairn_suited(${handle}, 0x${mask.toString(16)}u, 0x${bits.toString(16)}u, ${numerics}u)`;
  return type.descriptor === "tensor"
    ? `cairn_open_tensor(${suited})`
    : isArgument
    ? suited
    : `cairn_open_image(${suited})`;
}

/** `variable` is the private variable that holds the handle, unless the binding is an array. */
export function locateHandle(context: LocatorContext, binding: Binding, variable: string): Located {
  const { from, count, port } = binding;
  const type = binding.handle!;
  const roles = isCombined(type) ? [false, true] : [type.descriptor === "sampler"];
  const parts = roles.map((isSampler) =>
    typeof from === "string"
      ? argumentPart(context, binding, isSampler)
      : mappedPart(context, binding, isSampler ? from.sampler ?? from : from, isSampler)
  );
  const element = (i: string, bound?: string): string => {
    const handles = parts.map((part, index) => {
      const handle = bound ? `cairn_pick_handle(${part.element(i)}, ${i}, ${bound})` : part.element(i);
      return roles[index] ? handle : typed(type, handle, from === "argument");
    });
    return isCombined(type) ? `cairn_Combined(${handles.join(", ")})` : handles[0];
  };
  const own = declared(parts.flatMap(({ setup }) => setup));
  const definitions = [...own.definitions, pagePort(context.access, port)];
  if (count === undefined) return { prologue: [...own.prologue, `${variable} = ${element("0u")};`], definitions };
  const functions = arrayFunctions(binding, structOf(type), parts[0].count, (bound) => element("i", bound));
  return { prologue: own.prologue, definitions: [...definitions, functions] };
}
