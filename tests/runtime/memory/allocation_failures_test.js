/** Each allocation of a mixed program fails in turn. */
import assert from "node:assert/strict";
import { DisposedError, OutOfMemoryError } from "../../../mod.ts";
import { delayErrors, failBuffers, watchBuffers } from "../../support/devices.js";
import { assertHolds, defaultDevice, open, u32 } from "../../support/gpu.js";
import { chooser } from "../../support/random.js";

const ADD = `@group(0) @binding(0) var<storage, read_write> y: array<u32>; @group(0) @binding(1) var<uniform> n: u32;
  @compute @workgroup_size(1) fn main() { y[0] += n; }`;

const ADD_IN_HEAP =
  `@heap var<storage, read_write> all: binding_array<u32>; @group(0) @binding(0) var m: tensor<u32, 1>;
  @compute @workgroup_size(1) fn main() { all[0] += tensorLoad(m, 1u); }`;

/** A buffer, and the values that its first word has had since the last wait. Dropped work leaves one of those. */
class Cell {
  constructor(own, value) {
    this.own = own;
    this.values = [value];
  }

  get value() {
    return this.values.at(-1);
  }

  set value(value) {
    this.values.push(value);
  }
}

/** Each action does the same to a cell's first word on the GPU and in `value`. */
const ACTIONS = {
  write({ random }, cell) {
    cell.own.write([cell.value = 1000 + random.below(1000)]);
  },
  add({ gpu, add }, cell) {
    gpu.dispatch(add, { args: { y: cell.own, n: 3 }, groups: 1 });
    cell.value += 3;
  },
  indirect({ gpu, add }, cell) {
    gpu.dispatch(add, { args: { y: cell.own, n: 5 }, indirect: gpu.buffer(u32(1, 1, 1)) });
    cell.value += 5;
  },
  /** A batch runs for as long as its cells live, so that it has a table from an earlier round. */
  batch(program) {
    const { gpu, add, cells } = program;
    if (!program.batched?.every(({ own }) => !own.destroyed)) {
      program.batched = cells.slice(0, 2);
      program.batch = gpu.batch(add, program.batched.map(({ own }) => ({ args: { y: own, n: 1 }, groups: 1 })));
    }
    program.batch.run();
    for (const cell of program.batched) cell.value++;
  },
  /** It uses the slot and the tensor's layout from its last turn, and makes the next ones. */
  heap(program, cell) {
    const { gpu, addInHeap, heap, listed, tensor } = program;
    if (listed && ![heap, listed.own, tensor].some(({ destroyed }) => destroyed)) {
      gpu.dispatch(addInHeap, { args: { m: tensor }, groups: 1 });
      listed.value += 9;
    }
    if (heap?.destroyed ?? true) program.heap = gpu.resourceHeap(1);
    if (tensor?.destroyed ?? true) program.nines = gpu.buffer(new Uint32Array(64).fill(9));
    program.heap.set(0, (program.listed = cell).own);
    gpu.descriptor(program.tensor = gpu.tensor(program.nines, { shape: [program.length++] }));
  },
  copy({ gpu, cells, random }, cell) {
    const source = random.pick(cells);
    gpu.copy(source.own.slice(0, Math.min(source.own.length, cell.own.length)), cell.own);
    cell.value = source.value;
  },
  grow({ gpu, cells, random }) {
    const words = new Uint32Array(random.pick([20_000, 300_000, 1_500_000])).fill(7, 0, 1);
    cells.push(new Cell(gpu.buffer(words), 7));
  },
  /** New memory takes the place of a cell's. */
  renew({ gpu, cells }) {
    if (cells.length > 2) cells.pop().own.destroy();
    cells.push(new Cell(gpu.buffer("u32", 1), 0));
  },
  free({ cells }) {
    if (cells.length > 2) cells.pop().own.destroy();
  },
  read({ reads }, { own, value }) {
    reads.push(own.read().then(([word]) => assert.equal(word, value)));
  },
  flush: ({ gpu }) => gpu.flush(),
};

/** Says whether all `waits` succeed. Those that do not must have run out of memory. */
async function succeed(waits) {
  const failures = (await Promise.allSettled(waits)).filter(({ reason }) => reason);
  for (const { reason } of failures) if (!(reason instanceof OutOfMemoryError)) throw reason;
  return failures.length === 0;
}

/** Holds each cell that is left to its values, and starts those afresh. */
async function checkCells(cells) {
  const check = async (cell) => {
    const [word] = await cell.own.slice(0, 1).read();
    assert.ok(cell.values.includes(word), `${word} is none of ${cell.values}`);
    cell.values = [word];
  };
  do cells.push(...cells.splice(0).filter(({ own }) => !own.destroyed)); while (!await succeed(cells.map(check)));
}

/** Runs the program of `seed`, with creations from the `nth` on failing so many `times`. Says whether that many came. */
async function checkProgram(seed, nth, { times, isLate, checked }) {
  using device = await defaultDevice();
  let created = 0;
  const live = watchBuffers(device);
  failBuffers(device, () => ++created > nth && created <= nth + times);
  if (isLate) delayErrors(device);
  const gpu = await open({ device, checked });
  const [add, addInHeap] = [await gpu.kernel(ADD), await gpu.kernel(ADD_IN_HEAP)];
  const program = { gpu, add, addInHeap, random: chooser(seed), cells: [], reads: [], length: 2 };
  const { random, cells, reads } = program;
  let kept;
  for (let round = 0; round < 5 || created > nth && created < nth + times && round < 12; round++) {
    while (cells.length < 2) cells.push(new Cell(gpu.buffer(u32(1)), 1));
    const actions = Object.values(ACTIONS);
    while (actions.length > 0) actions.splice(random.below(actions.length), 1)[0](program, random.pick(cells));
    const fresh = kept ? undefined : gpu.buffer(u32(42));
    if (await succeed([...reads.splice(0), gpu.finish()])) {
      kept ??= fresh;
      for (const cell of cells) cell.values = [cell.value];
    }
    await checkCells(cells);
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
