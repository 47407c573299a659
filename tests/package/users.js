/** What a user of the package writes. */
import { SAXPY } from "../support/kernels.js";

const SCRIPT = `
buffer x: f32[] = file("x.csv")
buffer y: f32[3] = fill(1)
kernel saxpy = wgsl "saxpy.wgsl"
dispatch saxpy(x: x, y: y, scale: 2) threads(3)
expect y == [3, 5, 7]
print y
`;

export const FILES = {
  "package.json": `{ "private": true, "type": "module" }`,
  "x.csv": "x\n1\n2\n3\n",
  "saxpy.wgsl": SAXPY,
  "scripts/zeros.cairn": "buffer x: u32[2]\nexpect x == [0, 0]\n",
  "saxpy.cairn": SCRIPT,
  "save.cairn": `buffer x: u32[] = [4, 5]\nsave x "saved.json"\n`,
  "wrong.cairn": "buffer x: u32[2]\nexpect x == [0, 1]\n",
  "script.ts": `
    import { runScript } from "@cairn/gpu";
    await runScript(${JSON.stringify(SCRIPT)});`,
  "data.ts": `
    import { Runtime } from "@cairn/gpu";
    import { loadBuffer, loadImage, save } from "@cairn/gpu/data";
    await using gpu = await Runtime.create();
    const x = await loadBuffer(gpu, "x.csv", "u32");
    await save(x, "x.png", { width: 3 });
    console.log(...await (await loadImage(gpu, "x.png", { format: "r8uint" })).read());`,
  "errors.ts": `
    import { runScript } from "@cairn/gpu";
    import { CairnError } from "@cairn/gpu/runtime";
    await runScript("buffer x: u32[1]\\nexpect x == [1]").catch((e) => console.log(e.name, e instanceof CairnError));`,
  "user_test.ts": `
    import { Runtime } from "@cairn/gpu";
    import { assertBuffer, testScripts } from "@cairn/gpu/testing";
    testScripts(new URL("scripts", import.meta.url));
    Deno.test("a buffer", async () => {
      await using gpu = await Runtime.create();
      await assertBuffer(gpu.buffer("u32", [1, 2]), [1, 2]);
    });`,
  "batch.js": `
    import { Runtime } from "./node_modules/@cairn/gpu/dist/lib/runtime.js";
    const dispatches = [];
    const gpu = await Runtime.create({ onDispatch: ({ jobs }) => dispatches.push(jobs) });
    const jobs = [1, 2, 3].map((n) => ({
      args: { x: gpu.buffer(new Float32Array(n).fill(n)), y: gpu.buffer("f32", n), scale: 10 },
      threads: n,
    }));
    gpu.batch(await gpu.kernel(${JSON.stringify(SAXPY)}), jobs).run();
    const results = await Promise.all(jobs.map(async ({ args }) => [...await args.y.read()]));
    export default { results, dispatches, adapter: gpu.device.adapterInfo.architecture };`,
  "typed.ts": `
    import { type DeviceBuffer, Runtime, runScript, type TypedArray } from "@cairn/gpu";
    import { loadBuffer } from "@cairn/gpu/data";
    import { compile } from "@cairn/gpu/runtime";
    export { assertBuffer } from "@cairn/gpu/testing";
    const gpu = await Runtime.create();
    export const floats: Float32Array = await gpu.buffer("f32", 1).read();
    export const loaded: Uint32Array = await (await loadBuffer(gpu, "x.csv", "vec2u")).read();
    let [given, zeros] = [gpu.buffer(new Float32Array(4)), gpu.buffer("f32", 4)];
    [given, zeros] = [zeros, given];
    zeros = gpu.buffer(floats);
    given = gpu.buffer("u32", 4).as("f32");
    export const own: Float32Array<ArrayBuffer> = await zeros.read();
    export const upload = <T extends TypedArray>(data: T): DeviceBuffer<T> => gpu.buffer(data);
    export const device: GPUDevice = gpu.device;
    export const label: string = compile("").label;
    // @ts-expect-error: the element type flows to what is read.
    export const words: Uint32Array = await gpu.buffer("f32", 1).read();
    // @ts-expect-error: internals are left out.
    gpu.queue;
    // @ts-expect-error: a script is text.
    await runScript(1);`,
  "tsconfig.outside.json": JSON.stringify({
    compilerOptions: { strict: true, noEmit: true, target: "esnext", module: "nodenext", types: ["@webgpu/types"] },
    files: ["typed.ts"],
  }),
};
