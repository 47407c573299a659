import { scratch, succeed } from "../../tools/support.js";

const PROGRAM = `
  import { type DeviceBuffer, Runtime, type TypedArray } from "${import.meta.resolve("../../../runtime/mod.ts")}";
  type Same<A, B> = (<X>() => X extends A ? 1 : 2) extends (<X>() => X extends B ? 1 : 2) ? true : false;
  declare const anyMemory: Float32Array;
  const gpu = await Runtime.create();
  const [given, zeros, words] = [gpu.buffer(new Float32Array(4)), gpu.buffer("f32", 4), gpu.buffer("u32", 4)];

  const isOneType: Same<typeof given, typeof zeros> = true;
  let [a, b] = [given, zeros.slice(1)];
  [a, b] = [b, a];

  let loose = await zeros.read();
  loose = anyMemory;
  let last = new Float32Array(4);
  const next = await given.slice(1).readOnly().read();
  last = next;
  last = await zeros.read();

  const named: DeviceBuffer<Float32Array<ArrayBuffer>> = given;
  const several: DeviceBuffer[] = [given, words];
  const first: number = (await Promise.all([given, words].map((buffer) => buffer.read())))[0][0];
  const roundTrip = <T extends TypedArray>(data: T): Promise<T> => gpu.buffer(data).read();

  // @ts-expect-error: the element type flows to what is read.
  const wrong: Uint32Array = await zeros.read();
  // @ts-expect-error: buffers of other numbers are another type.
  a = words;`;

Deno.test("a buffer has one type however it was made, and reads as the array that it was made from", async () => {
  using folder = scratch({ "program.ts": PROGRAM });
  await succeed(Deno.execPath(), ["check", "--no-config", "program.ts"], { cwd: folder.path });
});
