import assert from "node:assert/strict";
import {
  CompileError,
  DeviceError,
  DeviceLostError,
  DisposedError,
  OutOfMemoryError,
  Runtime,
  UsageError,
} from "../../../mod.ts";
import { failBuffers, watchBuffers } from "../../support/devices.js";
import { assertHolds, defaultDevice, failure, gpuTest, open, range, u32 } from "../../support/gpu.js";
import { SAXPY } from "../../support/kernels.js";

gpuTest("memory past a limit is refused at once, with the amounts", async (gpu) => {
  const kept = gpu.buffer(u32(1, 2));
  assert.throws(
    () => gpu.buffer("f32", 1 << 20, { label: "big" }),
    failure(OutOfMemoryError, '"big" of 4194304 bytes', "limit is 1000000"),
  );
  assert.throws(
    () => gpu.buffer("f32", 2 ** 40),
    failure(OutOfMemoryError, "4398046511104 bytes", "the limit for one resource"),
  );
  await assertHolds(kept, [1, 2]);
}, { memoryLimit: 1_000_000 });

for (const checked of [false, true]) {
  Deno.test(`when the device runs out of memory, earlier data stays and work goes on (checked: ${checked})`, async () => {
    using device = await defaultDevice();
    failBuffers(device, ({ size }) => size > 4 << 20 && size < 64 << 20);
    await using gpu = await open({ device, checked });
    const saxpy = await gpu.kernel(SAXPY, { mappings: [{ name: "x", source: "constantOffset" }] });
    const [x, y] = [gpu.buffer("f32", [1]), gpu.buffer("f32", [2])];
    gpu.resourceHeap(1).add(x);
    const step = () => gpu.dispatch(saxpy, { args: { y, scale: 10 }, threads: 1 });
    step();
    const large = [gpu.buffer("u8", 8 << 20), gpu.buffer("u8", 70 << 20)];
    await assert.rejects(y.read(), failure(OutOfMemoryError, "could not provide", "Earlier data is intact"));
    assert.deepEqual(large.map(({ destroyed }) => destroyed), [true, true]);
    step();
    await assertHolds(y, [22]);
    assert.deepEqual(await gpu.buffer("u8", 1 << 20).read(), new Uint8Array(1 << 20));
  });
}

Deno.test("work that waited runs before memory that fails, and what the device can give is then asked for", async () => {
  using device = await defaultDevice();
  failBuffers(device, ({ size }) => size > 4 << 20);
  await using gpu = await open({ device });
  const saxpy = await gpu.kernel(SAXPY);
  const [x, y, indirect] = [gpu.buffer("f32", [1]), gpu.buffer("f32", 1), gpu.buffer(u32(1, 1, 1))];
  const step = () => gpu.dispatch(saxpy, { args: { x, y, scale: 1 }, indirect });
  step();
  gpu.buffer("u8", 8 << 20);
  await assert.rejects(y.read(), failure(OutOfMemoryError));
  step();
  gpu.buffer("u8", 3 << 19);
  await assertHolds(y, [2]);
});

Deno.test("an error of the device is never dropped", async () => {
  using device = await defaultDevice();
  await using gpu = await open({ device });
  const saxpy = await gpu.kernel(SAXPY);
  const jobs = range(2, () => ({ args: { x: null, y: gpu.buffer("f32", 1), scale: 1 }, threads: 1 }));
  const create = device.createBindGroup.bind(device);
  device.createBindGroup = (descriptor) => create({ ...descriptor, entries: [] });
  gpu.batch(saxpy, jobs).run(2);
  await assert.rejects(gpu.finish(), failure(DeviceError, "the device refused a binding"));
});

Deno.test("a lost device rejects reads, and everything after them", async () => {
  for (const warm of [false, true]) {
    using device = await defaultDevice();
    await using gpu = await open({ device });
    using x = gpu.buffer(u32(1));
    if (warm) await x.read();
    const pending = x.read();
    device.destroy();
    await assert.rejects(pending, failure(DeviceLostError, "the device was lost"));
    await assert.rejects(x.read(), failure(DeviceLostError));
    await assert.rejects(gpu.kernel(SAXPY), failure(DeviceLostError));
    assert.throws(() => gpu.buffer("u32", 1), failure(DeviceLostError));
  }
});

Deno.test("disposal lets pending reads end, destroys every buffer, and leaves the user's device alive", async () => {
  using device = await defaultDevice();
  const live = watchBuffers(device);
  const gpu = await Runtime.create({ device, checked: true });
  const saxpy = await gpu.kernel(SAXPY);
  const [x, ...ys] = range(3, () => gpu.buffer("f32", [1]));
  const batch = gpu.batch(saxpy, ys.map((y) => ({ args: { x, y, scale: 1 }, threads: 1 })));
  batch.run(2);
  gpu.copy(ys[0], gpu.buffer("f32", 1 << 20));
  const pending = ys[0].read();
  assert.ok(live.size > 3);
  await gpu.dispose();
  assert.deepEqual([[...await pending], live.size], [[3], 0]);
  for (const use of [() => gpu.buffer("f32", 1), () => x.write([1]), () => batch.run(), () => gpu.push(0, u32(1))]) {
    assert.throws(use, failure(DisposedError, "the runtime was disposed"));
  }
  await assert.rejects(x.read(), failure(DisposedError));
  x.destroy();
  await using next = await Runtime.create({ device });
  await assertHolds(next.buffer(u32(4)), [4]);
});

gpuTest("resources and kernels of another runtime are refused", async (gpu) => {
  await using other = await open();
  const [own, foreign] = [gpu.buffer("f32", 3), other.buffer("f32", 3, { label: "foreign" })];
  const [saxpy, foreignKernel] = [await gpu.kernel(SAXPY), await other.kernel(SAXPY)];
  const args = { x: own, y: own, scale: 1 };
  for (
    const use of [
      () => gpu.dispatch(saxpy, { args: { ...args, x: foreign }, threads: 1 }),
      () => gpu.dispatch(saxpy, { args, indirect: foreign }),
      () => gpu.dispatch(foreignKernel, { args, threads: 1 }),
      () => gpu.resourceHeap(1).set(0, foreign),
      () => gpu.bind(other.resourceHeap(1)),
      () => gpu.copy(foreign, own),
      () => gpu.buffer("address", [foreign]),
    ]
  ) assert.throws(use, failure(UsageError, "another runtime"));
});

gpuTest("a rejected kernel leaves the runtime as it was", async (gpu) => {
  const x = gpu.buffer(u32(1));
  await assert.rejects(gpu.kernel(SAXPY.replace("scale * x", "id * x")), failure(CompileError, ":6:"));
  await assertHolds(x, [1]);
});

Deno.test("wrong options are refused", async () => {
  await assert.rejects(Runtime.create({ lowering: "index" }), failure(UsageError, "did you mean 'indexed'?"));
  await assert.rejects(Runtime.create({ cheked: true }), failure(UsageError, "did you mean 'checked'?"));
  await assert.rejects(Runtime.create({ device: {} }), failure(UsageError, "must be a GPUDevice"));
});
