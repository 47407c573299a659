import assert from "node:assert/strict";
import { LimitError, UsageError } from "../../../mod.ts";
import { assertHolds, failure, gpuTest, range, testInEachMode, u32 } from "../../support/gpu.js";
import { COPY_DESCRIPTOR, counterAt } from "../../support/kernels.js";

gpuTest("a descriptor has the documented bytes", async (gpu) => {
  const heap = gpu.resourceHeap(3);
  const x = gpu.buffer("f32", 10);
  heap.set(0, x.slice(2, 5));
  heap.set(1, x.readOnly());
  const words = [...new Uint32Array((await heap.readBytes()).buffer)];
  const [at, serial] = [Number(x.address), words[4]];
  assert.notEqual(serial, 0);
  assert.deepEqual(words, [
    at + 8,
    0,
    12,
    0xca000001,
    serial,
    0,
    0,
    0,
    at,
    0,
    40,
    0xca000011,
    serial,
    0,
    0,
    0,
    ...range(8, () => 0),
  ]);
});

gpuTest("add takes the lowest empty slot, then those of destroyed resources", (gpu) => {
  const heap = gpu.resourceHeap(4, { label: "h" });
  const [x, y] = [gpu.buffer("u32", 1), gpu.buffer("u32", 1)];
  heap.write(36, u32(1));
  assert.deepEqual([heap.add(x), heap.add(y), heap.add(x)], [0, 2, 3]);
  heap.set(0, null);
  y.destroy();
  assert.deepEqual([heap.add(x), heap.add(x)], [0, 2]);
  assert.throws(() => heap.add(x), failure(LimitError, '"h" is full'));
  assert.throws(() => heap.set(4, x), failure(UsageError, 'slot 4 is past the end of "h"'));
  assert.throws(() => heap.write(126, u32(1)), failure(UsageError, "do not fit"));
  assert.throws(() => gpu.resourceHeap(2 ** 20 + 1), failure(LimitError, "1048577 slots; the limit is 1048576"));
});

testInEachMode("a dispatch uses the heap that is bound at its moment", async (gpu) => {
  const [first, second] = [gpu.resourceHeap(2), gpu.resourceHeap(2)];
  const [a, b] = [gpu.buffer("u32", 1), gpu.buffer("u32", 1)];
  const add = await gpu.kernel(...counterAt(0));
  first.set(0, a);
  first.set(1, b);
  first.copy(1, 2, 0, second);
  gpu.dispatch(add, { groups: 1, push: u32(1) });
  gpu.bind(second);
  gpu.dispatch(add, { groups: 1, push: u32(10) });
  await assertHolds(a, [1]);
  await assertHolds(b, [10]);
});

gpuTest(
  "the host stops trusting a heap that a kernel may have written, slot by slot until it sets them",
  async (gpu) => {
    const heap = gpu.resourceHeap(2);
    const [a, b] = [gpu.buffer("u32", 1), gpu.buffer("u32", 1)];
    const add = await gpu.kernel(...counterAt(0));
    const ways = [
      [await gpu.kernel(COPY_DESCRIPTOR), () => ({ args: { descriptors: heap } })],
      [await gpu.kernel(COPY_DESCRIPTOR, { mappings: [{ group: 0, source: "indirectAddress" }] }), () => {
        return { push: BigUint64Array.of(gpu.buffer("address", [heap]).address) };
      }],
    ];
    for (const [copy, job] of ways) {
      heap.set(0, a);
      heap.set(1, b);
      gpu.dispatch(add, { groups: 1, push: u32(1) });
      gpu.dispatch(copy, { groups: 1, ...job() });
      gpu.dispatch(add, { groups: 1, push: u32(10) });
    }
    await assertHolds(a, [2]);
    await assertHolds(b, [20]);
    assert.deepEqual(gpu.dispatches.filter(({ kernel }) => kernel === add).map(({ lowering }) => lowering), [
      "bound",
      "indexed",
      "bound",
      "indexed",
    ]);
  },
);

for (const lowering of ["auto", "indexed"]) {
  gpuTest(
    `unchecked, a bad descriptor or index reads zero and reaches no other resource (${lowering})`,
    async (gpu) => {
      const heap = gpu.resourceHeap(6);
      const [before, own, after, fixed, freed] = range(5, () => gpu.buffer(new Uint32Array(64).fill(5)));
      for (const item of [own, fixed.readOnly(), freed]) heap.add(item);
      heap.write(96, u32(Number(after.address), 0, 256, 12345));
      freed.destroy();
      const reuser = gpu.buffer(new Uint32Array(64).fill(5));
      const body = (target) => `
      @group(0) @binding(1) var<uniform> index: u32;
      @group(0) @binding(2) var<storage, read_write> seen: u32;
      @compute @workgroup_size(1) fn main() { seen += ${target}[index]; ${target}[index] = 9; }`;
      const kernels = [
        await gpu.kernel(
          `@heap var<storage, read_write> all_words: binding_array<array<u32>>; var<immediate> slot: u32; ${
            body("all_words[slot]")
          }`,
        ),
        await gpu.kernel(`@group(0) @binding(0) var<storage, read_write> words: array<u32>; ${body("words")}`, {
          mappings: [{ name: "words", source: "pushIndex" }],
        }),
      ];
      const seen = gpu.buffer("u32", 1);
      const attempts = [[0, 64], [0, 2 ** 32 - 1], [1, 0], [2, 0], [3, 0], [4, 0], [6, 0], [2 ** 27, 0], [
        2 ** 32 - 1,
        0,
      ]];
      for (const kernel of kernels) {
        for (const [slot, index] of attempts) {
          gpu.dispatch(kernel, { args: { index, seen }, push: u32(slot), groups: 1 });
        }
      }
      // An offset that wraps: WebGPU lets a native binding land anywhere inside itself, but indexed kernels drop it.
      gpu.dispatch(kernels[0], { args: { index: 2 ** 30, seen }, push: u32(0), groups: 1 });
      await assertHolds(seen, [10]); // The read-only descriptor, once for each kernel.
      for (const buffer of [before, own, after, fixed, reuser]) {
        await assertHolds(
          buffer,
          range(64, () => 5),
        );
      }
    },
    { lowering },
  );
}

gpuTest("a write inside a word leaves the heap trusted", async (gpu) => {
  const [heap, counter] = [gpu.resourceHeap(2), gpu.buffer("u32", 1)];
  heap.set(0, counter);
  heap.write(33, Uint8Array.of(7));
  gpu.dispatch(await gpu.kernel(...counterAt(0)), { groups: 1 });
  assert.deepEqual([...(await heap.readBytes()).subarray(32, 36)], [0, 7, 0, 0]);
  assert.equal(gpu.dispatches[0].lowering, "bound");
});

gpuTest("destroying a heap does not fail an earlier dispatch that read nothing in it", async (gpu) => {
  const heap = gpu.resourceHeap(1);
  gpu.dispatch(await gpu.kernel(...counterAt(5)), { groups: 1 });
  heap.destroy();
  await gpu.finish();
  assert.equal(gpu.dispatches.length, 1);
});
