import assert from "node:assert/strict";
import { FaultError } from "../../../mod.ts";
import { assertHolds, failure, gpuTest, open, range, testInEachMode, u32 } from "../../support/gpu.js";
import { COPY_DESCRIPTOR, SAXPY } from "../../support/kernels.js";

const CHECKED = { checked: true };
const POKE = `@heap var<storage, read_write> words: binding_array<array<u32>>;
var<immediate> at: vec2u;
@compute @workgroup_size(4) fn main(@builtin(global_invocation_id) id: vec3u) {
  if id.x == 2 { words[at.x][at.y] = 9; }
}`;

function withoutLines(error) {
  throw Object.assign(error, { message: error.message.replaceAll(/(?<=\.js):\d+:\d+/g, "") });
}

/** Checks the whole message of the fault in POKE, and that the runtime goes on. */
function faultTest(name, prepare, problem) {
  gpuTest(`${name} is reported and suppressed`, async (gpu) => {
    const heap = gpu.resourceHeap(4);
    const weights = gpu.buffer(u32(1, 2, 3), { label: "weights" });
    const poke = await gpu.kernel(POKE, { label: "poke", origin: { file: "poke.wgsl" } });
    heap.set(1, weights);
    const { at, untouched = weights } = await prepare({ gpu, heap, weights });
    gpu.dispatch(poke, { groups: 1, push: u32(...at) });
    await assert.rejects(untouched.read().catch(withoutLines), {
      name: "FaultError",
      message: `poke.wgsl:4:18: kernel 'poke' wrote 'words', but ${problem}
    if id.x == 2 { words[at.x][at.y] = 9; }
                   ^^^^^^^^^^^^^^^^^
  in invocation (2, 0, 0); once
  dispatched at ${import.meta.url}
  the kernel was created at ${import.meta.url}`,
    });
    await assertHolds(untouched, [1, 2, 3]);
    heap.set(3, untouched);
    gpu.dispatch(poke, { groups: 1, push: u32(3, 0) });
    await assertHolds(untouched, [9, 2, 3]);
  }, CHECKED);
}

faultTest(
  "an index out of range",
  () => ({ at: [1, 3] }),
  'index 3 is out of range for 3 elements of "weights" in slot 1',
);
faultTest(
  "a negative index",
  () => ({ at: [1, -1] }),
  'index 4294967295 (-1 as i32) is out of range for 3 elements of "weights" in slot 1',
);
faultTest("an unbound slot", () => ({ at: [2, 0] }), "slot 2 is unbound (it holds the null descriptor)");
faultTest("a slot past the heap", () => ({ at: [4, 0] }), "slot 4 is past the end of the heap, which has 4 slots");
faultTest(
  "a slot whose offset would wrap",
  () => ({ at: [2 ** 27 + 1, 0] }),
  "slot 33554432 or higher is past the end of the heap, which has 4 slots",
);

faultTest("garbage in a slot", ({ heap }) => {
  heap.write(0, Float32Array.of(1, 2, 3, 4));
  return { at: [0, 0] };
}, "slot 0 holds garbage bits, not a valid descriptor");

faultTest("a descriptor with a forged size", ({ heap }) => {
  heap.write(32 + 8, u32(4000));
  return { at: [1, 100] };
}, "slot 1 holds garbage bits, not a valid descriptor");

faultTest("a descriptor of the wrong kind", ({ heap }) => {
  heap.write(32 + 12, u32(0xca000002));
  return { at: [1, 0] };
}, 'the descriptor of "weights" in slot 1 is of the wrong kind: image, not buffer');

faultTest("a write through a read-only descriptor", ({ heap, weights }) => {
  heap.set(1, weights.readOnly());
  return { at: [1, 0] };
}, 'the descriptor of "weights" in slot 1 is read-only');

for (const slot of [0, 1]) {
  faultTest(
    `a freed resource whose memory was reused, through ${slot ? "its slot" : "a kernel's copy"},`,
    async ({ gpu, heap, weights }) => {
      if (slot === 0) gpu.dispatch(await gpu.kernel(COPY_DESCRIPTOR), { args: { descriptors: heap }, groups: 1 });
      const { address } = weights;
      weights.destroy();
      const untouched = gpu.buffer(u32(1, 2, 3));
      assert.equal(untouched.address, address);
      return { at: [slot, 0], untouched };
    },
    `"weights" in slot ${slot} was freed`,
  );
}

gpuTest("a wild, null, freed or misaligned address is reported", async (gpu) => {
  const kernel = await gpu.kernel(`
    @address var<storage, read_write> pairs: binding_array<vec2u>;
    var<immediate> at: vec2u;
    @compute @workgroup_size(1) fn main() { pairs[at] = pairs[at] + 1; }`);
  const [three, gone] = [gpu.buffer("u32", 3, { label: "three" }), gpu.buffer("u32", 2)];
  const stale = gone.address;
  gone.destroy();
  const hex = (address) => `0x${address.toString(16)}`;
  for (
    const [address, part] of [
      [0n, "address 0x0 is null"],
      [1n << 40n | three.address, `address ${hex(1n << 40n | three.address)} is wild`],
      [three.address + 16n, "is wild: no live resource is there"],
      [stale, `address ${hex(stale)} is wild`],
      [three.address + 2n, `address ${hex(three.address + 2n)} in "three" is misaligned: it must be a multiple of 8`],
      [three.address + 8n, 'the access ends at byte 8, out of range for the 4 bytes of "three"'],
    ]
  ) {
    gpu.dispatch(kernel, { groups: 1, push: BigUint64Array.of(address) });
    await assert.rejects(gpu.finish(), failure(FaultError, "'pairs'", part, "2 times"));
  }
  await assertHolds(three, [0, 0, 0]);
}, CHECKED);

gpuTest("a fault names its job or sequence, counts repeats, and lists other faults", async (gpu) => {
  const saxpy = await gpu.kernel(SAXPY, { label: "saxpy" });
  const [x, short] = [gpu.buffer("f32", 8), gpu.buffer("f32", 3, { label: "short" })];
  gpu.batch(saxpy, [x, x, short].map((x) => ({ args: { x, y: gpu.buffer("f32", 8), scale: 1 }, threads: 8 }))).run();
  gpu.resourceHeap(1);
  const kernel = { type: "kernel", kernels: [await gpu.kernel(POKE)] };
  gpu.execute({
    tokens: [kernel, { type: "dispatch", from: gpu.buffer(u32(0, 0, 0, 1, 1, 1)) }],
    max: 2,
    unordered: true,
  });
  await assert.rejects(gpu.finish(), (error) => {
    const { kind, kernel, variable, resource, index, job, count, place } = error.faults[0];
    assert.deepEqual([kind, kernel, variable, resource, index, job, count, place.line], [
      "out-of-range",
      "saxpy",
      "x",
      '"short"',
      3,
      2,
      5,
      6,
    ]);
    return failure(
      FaultError,
      "in invocation (3, 0, 0) of job 2; 5 times",
      "also <wgsl>:4:18",
      "(2, 0, 0) of sequence 1; once",
    )(error);
  });
  await gpu.finish();
}, CHECKED);

gpuTest("an index past a fixed array or a binding_array is reported, and a null's length is not", async (gpu) => {
  const kernel = await gpu.kernel(`
    struct Rows { first: array<u32, 2>, rest: array<u32> }
    @group(0) @binding(0) var<storage> rows: binding_array<Rows, 2>;
    var<immediate> at: vec2u;
    @compute @workgroup_size(1) fn main() { if at.y == 0 { _ = arrayLength(&rows[at.x].rest); } else { _ = rows[at.x].first[at.y]; } }`);
  const run = (...at) => {
    gpu.dispatch(kernel, { args: { rows: [gpu.buffer("u32", 8, { label: "r" })] }, groups: 1, push: u32(...at) });
    return gpu.finish();
  };
  await run(1, 0);
  await assert.rejects(run(0, 2), failure(FaultError, 'index 2 is out of range for 2 elements of "r"'));
  await assert.rejects(run(1, 1), failure(FaultError, "the argument is unbound"));
  await assert.rejects(run(2, 1), failure(FaultError, "index 2 is out of range for 2 elements of the binding_array"));
}, CHECKED);

gpuTest(
  "jobs of a batch that write the same words are reported, and those that share a buffer are not",
  async (gpu) => {
    const kernel = await gpu.kernel(`
    @group(0) @binding(0) var<storage, read_write> out: array<u32>;
    @group(0) @binding(1) var<storage, read_write> total: atomic<u32>;
    var<immediate> at: u32;
    @compute @workgroup_size(1) fn main() { out[at] += 1; out[at] += 1; atomicAdd(&total, 1); }`);
    const args = { out: gpu.buffer("u32", 4, { label: "out" }), total: gpu.buffer("u32", 1) };
    const batch = (...positions) => gpu.batch(kernel, positions.map((at) => ({ args, groups: 1, push: u32(at) })));
    batch(0, 1, 2).run();
    batch(2, 1, 0).run(2);
    await assertHolds(args.out, [6, 6, 6, 0]);
    batch(3, 1, 3).run();
    await assert.rejects(
      gpu.finish(),
      failure(FaultError, "of the batch also writes", 'in "out", so their writes overlap', "fix: give each job"),
    );
  },
  CHECKED,
);

Deno.test("a fault that nothing has reported is thrown on disposal", async () => {
  const gpu = await open(CHECKED);
  gpu.resourceHeap(1);
  gpu.dispatch(await gpu.kernel(POKE), { groups: 1 });
  await assert.rejects(gpu.dispose(), failure(FaultError, "slot 0 is unbound"));
  await gpu.dispose();
});

testInEachMode("a driver's cap on loops gives an error, never a short count", async (gpu) => {
  const kernel = await gpu.kernel(`
    @group(0) @binding(0) var<storage, read_write> count: u32;
    var<immediate> n: u32;
    @compute @workgroup_size(1) fn main() {
      while count < 1 { count++; }
      for (var i = 0u; i < n; i++) { for (var j = 0u; j < n; j++) { count++; } }
    }`);
  for (const n of [200, 400]) {
    const count = gpu.buffer("u32", 1);
    gpu.dispatch(kernel, { args: { count }, groups: 1, push: u32(n) });
    const capped = n === 400 && /llvmpipe/.test(gpu.device.adapterInfo.description);
    if (capped) await assert.rejects(count.read(), failure(FaultError, ":6:7:", "65,535"));
    else await assertHolds(count, range(1, () => 1 + n * n));
  }
});
