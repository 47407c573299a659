import assert from "node:assert/strict";
import fc from "fast-check";
import { SlotIndex } from "../../../runtime/memory/slot_index.ts";
import { Allocator } from "../../../runtime/memory/allocator.ts";

const UNITS = 4096;

function longestGap(taken) {
  return Math.max(...taken.join("").split("1").map(({ length }) => length));
}

Deno.test("blocks never overlap, fit wherever a gap clearly allows, and coalesce into one", () => {
  const step = fc.oneof(fc.record({ size: fc.integer({ min: 1, max: 700 }) }), fc.record({ free: fc.nat() }));
  const property = fc.property(fc.array(step, { maxLength: 200, size: "max" }), (steps) => {
    const [allocator, taken, live] = [new Allocator(), new Uint8Array(UNITS), []];
    allocator.extend(0, UNITS / 2, false);
    allocator.extend(UNITS / 2, UNITS / 2, true);
    for (const { size, free } of steps) {
      const block = size ? allocator.allocate(size) : live.splice(free % live.length, 1)[0];
      // A size class spans a thirty-second of its size, and only its first block is tried.
      if (size && !block) assert.ok(longestGap(taken) < size * 33 / 32);
      if (!block) continue;
      const units = taken.subarray(block.start, block.start + block.size);
      if (size) assert.deepEqual(units, new Uint8Array(size));
      units.fill(size ? 1 : 0);
      if (size) live.push(block);
      else allocator.free(block);
    }
    for (const block of live) allocator.free(block);
    assert.equal(allocator.allocate(UNITS)?.start, 0);
  });
  fc.assert(property, { seed: 1, numRuns: 100 });
});

Deno.test("no block straddles a fence", () => {
  const allocator = new Allocator();
  allocator.extend(0, 100, false);
  allocator.extend(100, 100, false);
  assert.equal(allocator.allocate(101), undefined);
  assert.deepEqual([allocator.allocate(60).start, allocator.allocate(60).start].sort(), [0, 100]);
});

Deno.test("a slot index lists what an array holds", () => {
  const property = fc.property(fc.array(fc.tuple(fc.nat(11), fc.nat(3)), { maxLength: 80, size: "max" }), (changes) => {
    const [index, serials] = [new SlotIndex(12, () => {}), new Array(12).fill(0)];
    for (const [slot, serial] of changes) index.set(slot, serials[slot] = serial);
    for (const serial of [1, 2, 3]) {
      assert.deepEqual(
        index.slotsOf(serial).sort((a, b) => a - b),
        [...serials.keys()].filter((slot) => serials[slot] === serial),
      );
    }
  });
  fc.assert(property, { seed: 3 });
});
