/** Behaviour of Deno's WebGPU and of lavapipe that would abort the process or go wrong in silence. */
import assert from "node:assert/strict";
import { UsageError } from "../../../mod.ts";
import { assertHolds, defaultDevice, failure, gpuTest, open, range, u32 } from "../../support/gpu.js";
import { SAXPY } from "../../support/kernels.js";

const MOD = import.meta.resolve("../../../mod.ts");

/** Runs a program with no permissions. */
async function runBare(program, env) {
  const child = new Deno.Command(Deno.execPath(), {
    args: ["run", "--no-prompt", "-"],
    stdin: "piped",
    stdout: "piped",
    stderr: "piped",
    env,
  }).spawn();
  await ReadableStream.from([new TextEncoder().encode(`import { Runtime } from "${MOD}"; ${program}`)]).pipeTo(
    child.stdin,
  );
  const { stdout, stderr } = await child.output();
  return new TextDecoder().decode(stdout.length > 0 ? stdout : stderr);
}

gpuTest("empty and overlong writes never reach the queue", async (gpu) => {
  const x = gpu.buffer(u32(1));
  x.write(u32());
  x.write([], 1);
  gpu.push(0, u32());
  gpu.resourceHeap(1).write(32, u32());
  gpu.copy(gpu.buffer(u32()), x);
  assert.throws(() => x.write(u32(2), 1), failure(UsageError));
  await assertHolds(x, [1]);
});

gpuTest("a uniform that would abort the native compiler takes the indexed lowering", async (gpu) => {
  const kernel = await gpu.kernel(`
    struct S { before: i32, m: mat2x2f, @align(64) after: i32 }
    @group(0) @binding(0) var<uniform> all_s: array<S, 2>;
    @group(0) @binding(1) var<storage, read_write> out: f32;
    fn pick(a: array<S, 2>) -> f32 { return a[1].m[1].x; }
    @compute @workgroup_size(1) fn main() { out = pick(all_s); }`);
  const out = gpu.buffer("f32", 1);
  gpu.dispatch(kernel, {
    args: { all_s: range(2, (i) => ({ before: 0, m: [1, 2, 3 + i, 9], after: 0 })), out },
    groups: 1,
  });
  await assertHolds(out, [4]);
  assert.equal(gpu.dispatches[0].lowering, "indexed");
});

gpuTest("one page serves as input, output, uniform and indirect arguments of a dispatch", async (gpu) => {
  const saxpy = await gpu.kernel(SAXPY);
  const args = { x: gpu.buffer("f32", [2]), y: gpu.buffer("f32", [1]), scale: gpu.buffer("f32", [3]) };
  gpu.dispatch(saxpy, { args, threads: 1 });
  gpu.dispatch(saxpy, { args, indirect: gpu.buffer(u32(1, 1, 1)) });
  await assertHolds(args.y, [13]);
});

gpuTest("the bound lowering lays out a nested @align as the specification does", async (gpu) => {
  const kernel = await gpu.kernel(`
    struct Inner { @align(32) value: u32 }
    struct Outer { head: u32, inner: Inner }
    @group(0) @binding(0) var<storage, read_write> out: Outer;
    @compute @workgroup_size(1) fn main() { out.inner.value = 7; }`);
  const out = gpu.buffer("u32", 16);
  gpu.dispatch(kernel, { args: { out }, groups: 1 });
  await assertHolds(out, range(16, (i) => i === 8 ? 7 : 0));
  assert.equal(gpu.dispatches[0].lowering, "bound");
});

for (const earlyRead of [true, false]) {
  gpuTest(`every read in a loop sees its own dispatch (earlyRead: ${earlyRead})`, async (gpu) => {
    const saxpy = await gpu.kernel(SAXPY);
    const args = { x: gpu.buffer("f32", [1]), y: gpu.buffer("f32", 1), scale: 1 };
    const large = gpu.buffer("u8", 1 << 20);
    for (let step = 1; step <= (earlyRead ? 1500 : 10); step++) {
      gpu.dispatch(saxpy, { args, threads: 1 });
      await assertHolds(args.y, [step]);
      if (step === 5) assert.equal((await large.read()).length, 1 << 20); // A fresh staging buffer.
    }
  }, { earlyRead });
}

Deno.test("running a kernel needs no permission", async () => {
  const program = `await using gpu = await Runtime.create();
    const y = gpu.buffer("f32", [2]);
    gpu.dispatch(await gpu.kernel(${JSON.stringify(SAXPY)}), { args: { x: y, y, scale: 2 }, threads: 1 });
    console.log(String(await y.read()));`;
  assert.equal(await runBare(program), "6\n");
});

Deno.test({ name: "without an adapter the error says how to get one", ignore: Deno.build.os !== "linux" }, async () => {
  const env = { VK_ICD_FILENAMES: "/nonexistent.json", DENO_WEBGPU_BACKEND: "vulkan" };
  assert.match(await runBare("await Runtime.create();", env), /there is no WebGPU adapter\n.*mesa-vulkan-drivers/);
});

gpuTest("a loop of reads lets a timer fire within a few of them", async (gpu) => {
  const x = gpu.buffer("u32", 1);
  await x.read();
  let [hasFired, reads] = [false, 0];
  setTimeout(() => hasFired = true);
  // Each turn takes at least 5 ms, so a count stands for a time that a slow machine cannot spoil.
  for (; !hasFired; reads++) {
    for (const start = performance.now(); performance.now() - start < 5;);
    await x.read();
  }
  assert.ok(reads <= 6, `${reads} reads`);
});

Deno.test("times are in milliseconds whatever the length of the device's tick", async () => {
  using device = await defaultDevice({ requiredFeatures: ["timestamp-query"] });
  // Each stamp is the host's time at its submission, in ticks of 40 ns, and each pass takes 2 ms.
  const create = device.createCommandEncoder.bind(device);
  device.createCommandEncoder = () =>
    Object.assign(create(), {
      resolveQuerySet(_, __, count, target) {
        const stamps = range(count, (at) => BigInt(Math.round((performance.now() + 2 * (at % 2)) * 25_000)));
        device.queue.writeBuffer(target, 0, new BigUint64Array(stamps));
      },
    });
  const buffer = device.createBuffer.bind(device);
  device.createBuffer = (descriptor) => buffer({ ...descriptor, usage: descriptor.usage | GPUBufferUsage.COPY_DST });
  await using gpu = await open({ device, timing: true });
  gpu.dispatch(await gpu.kernel("@compute @workgroup_size(1) fn main() {}"), { groups: 1 });
  await gpu.finish();
  const time = await gpu.dispatches[0].time;
  assert.ok(time > 1 && time < 4, `${time} ms`);
});
