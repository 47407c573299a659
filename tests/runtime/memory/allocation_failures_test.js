/** Each allocation of a mixed program fails in turn. */
import assert from "node:assert/strict";
import { DisposedError, OutOfMemoryError } from "../../../mod.ts";
import { delayErrors, failBuffers, watchBuffers } from "../../support/devices.js";
import { assertHolds, defaultDevice, open, range, u32 } from "../../support/gpu.js";
import { chooser } from "../../support/random.js";

const ADD = `@group(0) @binding(0) var<storage, read_write> y: array<u32>; @group(0) @binding(1) var<uniform> n: u32;
  @compute @workgroup_size(1) fn main() { y[0] += n; }`;

/** Each action does the same to a *cell's* first word on the GPU and in `value`. */
const ACTIONS = {
  write({ random }, cell) {
    cell.own.write([cell.value = random.below(1000)]);
  },
  add({ gpu, add }, cell) {
    gpu.dispatch(add, { args: { y: cell.own, n: 3 }, groups: 1 });
    cell.value += 3;
  },
  indirect({ gpu, add }, cell) {
    gpu.dispatch(add, { args: { y: cell.own, n: 5 }, indirect: gpu.buffer(u32(1, 1, 1)) });
    cell.value += 5;
  },
  batch({ gpu, add, cells }) {
    gpu.batch(add, cells.map(({ own }) => ({ args: { y: own, n: 1 }, groups: 1 }))).run(2);
    for (const cell of cells) cell.value += 2;
  },
  copy({ gpu, cells, random }, cell) {
    const source = random.pick(cells);
    gpu.copy(source.own.slice(0, Math.min(source.own.length, cell.own.length)), cell.own);
    cell.value = source.value;
  },
  grow({ gpu, cells, random }) {
    const words = new Uint32Array(random.pick([20_000, 300_000, 1_500_000])).fill(7, 0, 1);
    cells.push({ own: gpu.buffer(words), value: 7 });
  },
  free({ cells }) {
    if (cells.length > 2) cells.pop().own.destroy();
  },
  read({ reads }, { own, value }) {
    reads.push(own.read().then(([word]) => assert.equal(word, value)));
  },
  flush: ({ gpu }) => gpu.flush(),
};

/** Runs the program of `seed`, with creations from the `nth` on failing so many `times`. Says whether that many came. */
async function checkProgram(seed, nth, { times, isLate, checked }) {
  using device = await defaultDevice();
  let created = 0;
  const live = watchBuffers(device);
  failBuffers(device, () => ++created > nth && created <= nth + times);
  if (isLate) delayErrors(device);
  const gpu = await open({ device, checked });
  const program = { gpu, add: await gpu.kernel(ADD), random: chooser(seed), cells: [], reads: [] };
  const { random, cells, reads } = program;
  let kept;
  for (let round = 0; round < 6 || created > nth && created < nth + times && round < 12; round++) {
    // After a failure, work may have been dropped. Whatever is left is written afresh.
    for (const cell of cells) cell.own.write([cell.value]);
    while (cells.length < 2) cells.push({ own: gpu.buffer(u32(1)), value: 1 });
    for (const _ of range(8)) random.pick(Object.values(ACTIONS))(program, random.pick(cells));
    const fresh = kept ? undefined : gpu.buffer(u32(42));
    const failures = (await Promise.allSettled([...reads.splice(0), gpu.finish()])).filter(({ reason }) => reason);
    for (const { reason } of failures) if (!(reason instanceof OutOfMemoryError)) throw reason;
    if (failures.length === 0) kept ??= fresh;
    const survivors = cells.splice(0).filter(({ own }) => !own.destroyed);
    cells.push(...survivors);
  }
  const wasReached = created > nth;
  created = Infinity;
  await gpu.finish();
  await assertHolds(kept, [42]);
  await gpu.dispose();
  await assert.rejects(kept.read(), DisposedError);
  assert.equal(live.size, 0);
  return wasReached;
}

for (
  const [seed, manner] of [
    [1, { times: 1, isLate: true, checked: false }],
    [2, { times: 1, isLate: true, checked: true }],
    [3, { times: 1, isLate: false, checked: false }],
    [4, { times: 6, isLate: false, checked: false }],
  ]
) {
  Deno.test(`when any allocation fails, reads are right or reject, and work goes on: ${JSON.stringify(manner)}`, async () => {
    let nth = 0;
    while (await checkProgram(seed, nth, manner)) nth++;
    assert.ok(nth >= 10, `there were only ${nth} allocations`);
  });
}

for (const isLate of [false, true]) {
  Deno.test(`a read without staging memory fails alone (refused late: ${isLate})`, async () => {
    using device = await defaultDevice();
    if (isLate) delayErrors(device);
    await using gpu = await open({ device });
    const [small, large] = [gpu.buffer(u32(5)), gpu.buffer("u8", 2 ** 20)];
    await gpu.finish();
    failBuffers(device, ({ size }) => size >= 2 ** 20);
    small.write([6]);
    const read = large.read();
    large.write([7]);
    await assert.rejects(read, OutOfMemoryError);
    await assertHolds(small, [6]);
    await assertHolds(large.slice(0, 1), [7]);
  });
}
