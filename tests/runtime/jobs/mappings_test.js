import assert from "node:assert/strict";
import fc from "fast-check";
import { compile, CompileError, UsageError } from "../../../mod.ts";
import { addresses, assertHolds, failure, gpuTest, range, testInEachMode, u32 } from "../../support/gpu.js";
import { chooser } from "../../support/random.js";

const SLOTS = 512;

/** The mapping table of the documentation. `word` reads a u32 of the push data, record, heap or memory. */
function model(mapping, i, { push, record, heap, word }) {
  const {
    heapOffset = 0,
    pushOffset = 0,
    recordOffset = 0,
    addressOffset = 0,
    heapIndexStride = 32,
    heapArrayStride = 32,
  } = mapping;
  const descriptor = (index, step) => word(word(heap + heapOffset + index * heapIndexStride + step * heapArrayStride));
  const table = () => word(push + pushOffset) + addressOffset;
  return {
    constantOffset: () => descriptor(0, i),
    pushIndex: () => descriptor(word(push + pushOffset), i),
    recordIndex: () => descriptor(word(record + recordOffset), i),
    indirectIndex: () => descriptor(word(table()), i),
    indirectIndexArray: () => descriptor(word(table() + 4 * i), 0),
    heapData: () => word(heap + heapOffset + word(push + pushOffset)),
    pushData: () => word(push + pushOffset),
    recordData: () => word(record + recordOffset),
    pushAddress: () => word(word(push + pushOffset)),
    recordAddress: () => word(word(record + recordOffset)),
    indirectAddress: () => word(word(table())),
  }[mapping.source]();
}

function randomMapping(random, source) {
  // The push data, the record and the table each have indices in bytes 0 to 63, and addresses from 64 on.
  const [index, address] = [4 * random.below(8), 64 + 8 * random.below(8)];
  const [heapOffset, heapIndexStride, heapArrayStride] = [
    32 * random.below(9),
    random.pick([undefined, 8, 32, 96]),
    random.pick([undefined, 0, 64]),
  ];
  const heap = { heapOffset, heapIndexStride, heapArrayStride };
  return {
    constantOffset: { heapOffset, heapArrayStride },
    pushIndex: { ...heap, pushOffset: index },
    recordIndex: { ...heap, recordOffset: index },
    indirectIndex: { ...heap, pushOffset: address, addressOffset: index },
    indirectIndexArray: { heapOffset, heapIndexStride, pushOffset: address, addressOffset: index },
    heapData: { heapOffset: 4 * random.below(99), pushOffset: index },
    pushData: { pushOffset: index },
    recordData: { recordOffset: index },
    pushAddress: { pushOffset: address },
    recordAddress: { recordOffset: address },
    indirectAddress: { pushOffset: address, addressOffset: 64 + 8 * random.below(8) },
  }[source];
}

const SOURCES = ["constantOffset", "pushIndex", "recordIndex", "indirectIndex", "indirectIndexArray"];
const DIRECT = ["heapData", "pushData", "recordData", "pushAddress", "recordAddress", "indirectAddress"];

testInEachMode("random mappings follow the documented formulas", async (gpu) => {
  const heap = gpu.resourceHeap(SLOTS);
  const cells = range(SLOTS, (slot) => gpu.buffer(u32(1000 + slot)));
  cells.forEach((cell, slot) => heap.set(slot, cell));
  const [tables, out] = [range(4, () => gpu.buffer("u32", 32)), gpu.buffer("u32", 3)];
  const property = (source) =>
    fc.asyncProperty(fc.noShrink(fc.nat()), async (seed) => {
      const random = chooser(seed);
      const block = () =>
        u32(
          ...range(16, () => 4 * random.below(30)),
          ...range(8, () => [Number(random.pick(tables).address), 0]).flat(),
        );
      const push = block();
      for (const table of tables) table.write(block());
      const memory = new Map([...push].map((value, at) => [-256 + 4 * at, value]));
      for (const resource of [heap, ...tables]) {
        new Uint32Array((await resource.readBytes()).buffer).forEach((value, at) =>
          memory.set(Number(resource.address) + 4 * at, value)
        );
      }
      cells.forEach((cell, slot) => memory.set(Number(cell.address), 1000 + slot));

      const ranged = SOURCES.includes(source);
      const [position, isArray] = [ranged ? random.below(3) : 0, ranged && random.chance(0.5)];
      const space = source.endsWith("Data") || random.chance(0.5) ? "uniform" : "storage";
      const mapping = {
        source,
        group: 1,
        firstBinding: 4,
        bindingCount: ranged ? 3 : 1,
        ...randomMapping(random, source),
      };
      const kernel = await gpu.kernel(
        `@group(0) @binding(0) var<storage, read_write> out: array<u32>;
        @group(1) @binding(${4 + position}) var<${space}> x: ${isArray ? "binding_array<u32, 3>" : "u32"};
        @compute @workgroup_size(3) fn main(@builtin(local_invocation_index) i: u32) { out[i] = x${
          isArray ? "[i]" : ""
        }; }`,
        { mappings: [mapping] },
      );
      gpu.push(0, push);
      gpu.dispatch(kernel, { args: { out }, groups: 1, record: tables[0] });
      const state = {
        push: -256,
        record: Number(tables[0].address),
        heap: Number(heap.address),
        word: (at) => memory.get(at),
      };
      await assertHolds(out, range(3, (i) => model(mapping, position + (isArray ? i : 0), state)));
    });
  for (const [seed, source] of [...SOURCES, ...DIRECT].entries()) {
    await fc.assert(property(source), { seed, numRuns: SOURCES.includes(source) ? 6 : 2 });
  }
});

const TWO = `
  @group(0) @binding(0) var<uniform> amount: vec2u;
  @group(0) @binding(1) var<storage, read_write> out: array<u32>;
  @compute @workgroup_size(1) fn main() { out[0] = amount.x + arrayLength(&out); }`;

testInEachMode(
  "a resource mask leaves other kinds to other mappings, and absent bindings may be covered",
  async (gpu) => {
    const heap = gpu.resourceHeap(8);
    const out = gpu.buffer("u32", 2);
    heap.set(0, gpu.buffer(u32(40, 0)));
    heap.set(5, out);
    const all = { group: 0, firstBinding: 0, bindingCount: 100, source: "constantOffset" };
    const mappings = [{ ...all, resourceMask: ["uniform"] }, { ...all, resourceMask: ["storage"], heapOffset: 128 }, {
      ...all,
      group: 3,
    }];
    gpu.dispatch(await gpu.kernel(TWO, { mappings }), { groups: 1 });
    await assertHolds(out, [42, 0]);
  },
);

testInEachMode("an array found by address ends where its buffer does", async (gpu) => {
  const kernel = await gpu.kernel(TWO, { mappings: [{ name: "out", source: "pushAddress" }] });
  const out = gpu.buffer("u32", 100);
  gpu.push(0, addresses(out.slice(70, 71)));
  gpu.dispatch(kernel, { args: { amount: [0, 0] }, groups: 1 });
  await assertHolds(out.slice(70, 71), [30]);
});

gpuTest("a mapping into the heap needs a heap, and is no argument", async (gpu) => {
  const kernel = await gpu.kernel(TWO, { mappings: [{ name: "out", source: "pushIndex" }] });
  assert.throws(
    () => gpu.dispatch(kernel, { args: { amount: [0, 0] }, groups: 1 }),
    failure(UsageError, "no heap is bound"),
  );
  assert.throws(
    () => gpu.dispatch(kernel, { args: { out: null }, groups: 1 }),
    failure(UsageError, "it comes from pushIndex"),
  );
});

Deno.test("each valid-usage rule is checked, and named by its VUID", () => {
  for (
    const [source, fields, part] of [
      ["pushData", { bindingCount: 2 }, "VUID-VkDescriptorSetAndBindingMappingEXT-source-11245"],
      ["pushData", { pushOffset: 2 }, "source-11246"],
      ["pushAddress", { pushOffset: 4 }, "source-11247"],
      ["recordAddress", { bindingCount: 2 }, "source-11248"],
      ["recordData", { recordOffset: 2 }, "source-11249"],
      ["recordAddress", { recordOffset: 4 }, "source-11250"],
      ["constantOffset", { heapOffset: 16 }, "source-11252"],
      ["indirectIndex", { heapArrayStride: 8 }, "source-11252"],
      ["heapData", { resourceMask: ["storage"] }, "source-11356"],
      ["pushData", { firstBinding: 1 }, "source-11356"],
      ["pushAddress", { resourceMask: ["sampler"] }, "source-11357"],
      ["pushIndex", { pushOffset: 2 }, "VUID-VkDescriptorMappingSourcePushIndexEXT-pushOffset-11258"],
      ["pushIndex", { pushOffset: 256 }, "pushOffset-11259"],
      ["indirectIndex", { pushOffset: 4 }, "pushOffset-11260"],
      ["indirectIndex", { addressOffset: 2 }, "addressOffset-11262"],
      [
        "indirectIndexArray",
        { pushOffset: 256 },
        "VUID-VkDescriptorMappingSourceIndirectIndexArrayEXT-pushOffset-11360",
      ],
      ["indirectAddress", { addressOffset: 4 }, "addressOffset-11268"],
      ["pushData", { pushOffset: 252 }, "8 bytes at pushOffset 252 do not fit"],
      ["pushIndex", { pushOfset: 0 }, "did you mean 'pushOffset'?"],
      ["pushIndex", { pushOffset: -4 }, "whole number"],
      ["pushIndx", {}, "did you mean 'pushIndex'?"],
      ["pushIndex", { resourceMask: ["unifrom"] }, "did you mean 'uniform'?"],
    ]
  ) assert.throws(() => compile(TWO, { mappings: [{ group: 0, source, ...fields }] }), failure(CompileError, part));
  const overlapping = [{ group: 7, firstBinding: 0, bindingCount: 3 }, { group: 7, firstBinding: 2 }];
  assert.throws(
    () => compile(TWO, { mappings: overlapping.map((mapping) => ({ ...mapping, source: "pushIndex" })) }),
    failure(CompileError, "group 7 binding 2 overlaps", "pMappings-11244"),
  );
});
