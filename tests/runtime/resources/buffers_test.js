import assert from "node:assert/strict";
import fc from "fast-check";
import { compile, dataType, DisposedError, UsageError } from "../../../mod.ts";
import { assertHolds, failure, gpuTest, range } from "../../support/gpu.js";

const TYPES = compile(`
  struct Particle { pos: vec3f, mass: f32, @align(32) next: vec2u, @size(8) hits: atomic<u32>, turn: mat2x2f }
  struct List { origin: vec4f, items: array<u32> }
  @compute @workgroup_size(1) fn main() {}`);

Deno.test("a type lists its members at the offsets that WGSL gives them", () => {
  const listed = (type) => type.members().map(({ key, offset, type }) => `${key} ${offset} ${type.name}`);
  const particle = TYPES.type("Particle");
  const [, mass, , hits, turn] = particle.members().map(({ type }) => type);
  assert.deepEqual(listed(particle), [
    "pos 0 vec3f",
    "mass 12 f32",
    "next 32 vec2u",
    "hits 40 atomic<u32>",
    "turn 48 mat2x2f",
  ]);
  assert.deepEqual(listed(turn), ["0 0 vec2f", "1 8 vec2f"]);
  assert.deepEqual([listed(mass), listed(hits)], [[], []]);
  assert.deepEqual(listed(TYPES.type("List").withLength(3)), ["origin 0 vec4f", "items 16 array<u32, 3>"]);
  assert.throws(() => TYPES.type("List").members(), failure(UsageError, "runtime-sized"));
});

gpuTest("as views the same bytes as another type, and keeps what the view forbids", async (gpu) => {
  const x = gpu.buffer(Float32Array.of(1, -2, 0.5), { label: "x" });
  assert.deepEqual(await x.as("u32").read(), new Uint32Array(Float32Array.of(1, -2, 0.5).buffer));
  x.slice(1).as("vec2u").write([[0x40400000, 0]]);
  await assertHolds(x, [1, 3, 0]);
  assert.deepEqual(await x.slice(0, 2).as(dataType("vec2f")).values(), [[1, 3]]);
  assert.throws(() => x.as("vec2f"), failure(UsageError, '12 bytes of "x" are no whole count of vec2f'));
  assert.throws(() => x.as(TYPES.type("List")), failure(UsageError, "runtime-sized"));
  assert.throws(() => x.as("u32").destroy(), failure(UsageError, "a view"));
  const kernel = await gpu.kernel(`@group(0) @binding(0) var<storage, read_write> x: u32;
    @compute @workgroup_size(1) fn main() { x = 1; }`);
  const args = { x: x.readOnly().as("u32") };
  assert.throws(() => gpu.dispatch(kernel, { args, groups: 1 }), failure(UsageError, "read-only"));
  const layers = gpu.image({ format: "r8uint", size: [3, 1, 2], data: range(6) });
  assert.throws(() => layers.as("u8"), failure(UsageError, "not side by side"));
  await assertHolds(layers.createView({ baseArrayLayer: 1 }).as("u8"), [3, 4, 5]);
  x.destroy();
  assert.throws(() => x.as("u32"), DisposedError);
});

gpuTest("a buffer reads as the typed array that it was made from", async (gpu) => {
  for (const Kind of [Float32Array, Int32Array, Uint32Array, Float16Array, Uint8Array, Int16Array, Float64Array]) {
    const data = Kind.from([9, 1, 2, 3, 9]).subarray(1, 4);
    assert.deepEqual(await gpu.buffer(data).read(), data.slice());
  }
  assert.deepEqual(await gpu.buffer("f32", 0).read(), new Float32Array(0));
});

gpuTest("structs are packed by WGSL's rules, and read back as objects", async (gpu) => {
  const other = gpu.buffer("u32", 1);
  const particles = gpu.buffer(TYPES.type("Particle"), [{
    pos: [1, 2, 3],
    mass: 4,
    next: other,
    hits: 5,
    turn: [6, 7, 8, 9],
  }]);
  const expected = new Float32Array(16);
  expected.set([1, 2, 3, 4]);
  expected.set([6, 7, 8, 9], 12);
  new Uint32Array(expected.buffer).set([Number(other.address), 0, 5], 8);
  assert.deepEqual(await particles.readBytes(), new Uint8Array(expected.buffer));
  assert.deepEqual(await particles.read(), [{
    pos: [1, 2, 3],
    mass: 4,
    next: [Number(other.address), 0],
    hits: 5,
    turn: [[6, 7], [8, 9]],
  }]);
  assert.equal(gpu.buffer(TYPES.type("List"), [{ origin: [0, 0, 0, 0], items: [1, 2, 3] }]).byteLength, 28);
});

gpuTest("the padding of vec3 is added on the way in and removed on the way out", async (gpu) => {
  const points = gpu.buffer("vec3f", Float32Array.of(1, 2, 3, 4, 5, 6));
  points.write([[7, 8, 9]], 1);
  assert.deepEqual(new Float32Array((await points.readBytes()).buffer), Float32Array.of(1, 2, 3, 0, 7, 8, 9, 0));
  assert.deepEqual(await points.read(), Float32Array.of(1, 2, 3, 7, 8, 9));
  assert.deepEqual(await points.slice(1).values(), [[7, 8, 9]]);
});

gpuTest("new memory reads as zero, also where it was used before", async (gpu) => {
  for (const length of [3, 1000, 100_000]) {
    const first = gpu.buffer(new Uint32Array(length).fill(7));
    const { address } = first;
    first.destroy();
    using second = gpu.buffer("u32", length);
    assert.equal(second.address, address);
    assert.deepEqual(await second.read(), new Uint32Array(length));
  }
});

gpuTest("pages start small, and grow with addresses and contents unchanged", async (gpu) => {
  const first = gpu.buffer("u32", [1, 2, 3]);
  const { address } = first;
  assert.ok(gpu.memoryUsage.reserved <= 65536);
  const later = range(8, (i) => gpu.buffer(new Uint32Array(10_000 << i).fill(i)));
  assert.ok(gpu.memoryUsage.reserved > 10_000_000);
  assert.equal(first.address, address);
  await assertHolds(first, [1, 2, 3]);
  for (const [i, buffer] of later.entries()) assert.ok((await buffer.read()).every((value) => value === i));
});

gpuTest("a read sees the bytes of its own moment, and a write those that it was given", async (gpu) => {
  const [x, data] = [gpu.buffer("u32", 1), new Uint32Array(1)];
  const reads = range(50, (i) => {
    data[0] = i;
    x.write(data);
    return x.read();
  });
  x.destroy();
  assert.deepEqual((await Promise.all(reads)).map(([value]) => value), range(50));
});

gpuTest("writes, copies and reads of any alignment and size match a byte array", async (gpu) => {
  const SIZE = 300_001;
  const length = fc.oneof(fc.nat(9), fc.nat(600), fc.integer({ min: 131_000, max: 140_000 }));
  const position = fc.oneof(fc.nat(40), fc.nat(SIZE), fc.constant(SIZE)).chain((at) =>
    fc.constantFrom(at, at - at % 4)
  );
  const step = fc.record({ copies: fc.boolean(), from: position, to: position, length });
  const property = fc.asyncProperty(fc.array(step, { maxLength: 25, size: "max" }), async (steps) => {
    const model = new Uint8Array(SIZE).map((_, i) => i * 7);
    using buffer = gpu.buffer(model);
    using neighbour = gpu.buffer("u8", [1, 2, 3]);
    for (const { copies, length, ...at } of steps) {
      const [from, to] = [at.from, at.to].map((start) => Math.min(start, SIZE - length));
      const data = copies ? model.slice(from, from + length) : new Uint8Array(length).map((_, i) => i + from);
      if (copies) gpu.copy(buffer.slice(from, from + length), buffer.slice(to));
      else buffer.write(data, to);
      model.set(data, to);
    }
    assert.deepEqual(await buffer.read(), model);
    assert.deepEqual(await buffer.slice(3, 10).read(), model.slice(3, 10));
    await assertHolds(neighbour, [1, 2, 3]);
  });
  await fc.assert(property, { seed: 3, numRuns: 25 });
});

gpuTest("data that does not fit is refused with its path, and changes nothing", async (gpu) => {
  const x = gpu.buffer("u32", [1, 2], { label: "x" });
  const particle = { pos: [0, 0, 0], mass: 0, next: null, hits: 0, turn: [[0, 0], [0, 0]] };
  const particles = (changes) => () => gpu.buffer(TYPES.type("Particle"), [particle, { ...particle, ...changes }]);
  for (
    const [action, ...parts] of [
      [() => x.write([5, -1]), "[1] is -1, which does not fit in u32"],
      [() => x.write([5, 0.5]), "does not fit in u32"],
      [() => x.write([5, 6, 7]), '3 elements from element 0 do not fit in "x"'],
      [() => x.write(new Float32Array(1)), "pass a Uint32Array"],
      [() => x.slice(1, 3), "from 0 to 2, not 3"],
      [() => x.slice(0, 1).destroy(), "cannot be destroyed"],
      [() => gpu.copy(x, x.slice(1)), "do not fit"],
      [() => gpu.buffer([1, 2]), "new Float32Array"],
      [() => gpu.buffer("f23", 1), "did you mean 'f32'?"],
      [() => gpu.buffer("f32", -1), "whole number"],
      [() => gpu.buffer("f32", 1, { lable: "a" }), "did you mean 'label'?"],
      [() => gpu.buffer("f16", [70000]), "too large for f16"],
      [() => gpu.buffer("array<f32>", 3), "runtime-sized"],
      [particles({ pos: [1, 2] }), "[1].pos has 2 elements"],
      [particles({ mas: 1 }), "did you mean 'mass'?"],
      [particles({ hits: undefined }), "lacks the member 'hits'"],
    ]
  ) assert.throws(action, failure(UsageError, ...parts));
  await assertHolds(x, [1, 2]);
});

gpuTest("using destroys a buffer but not through a slice, and later use is an error", async (gpu) => {
  let kept;
  {
    using x = gpu.buffer("u32", [1, 2], { label: "x" });
    {
      using slice = x.slice(1);
      kept = slice;
    }
    await assertHolds(kept, [2]);
    assert.match(Deno.inspect(kept), /^DeviceBuffer "x" u32\[1\] at 0x/);
  }
  assert.equal(gpu.memoryUsage.allocated, 0);
  assert.throws(() => kept.write([1]), failure(DisposedError, '"x" was freed'));
  await assert.rejects(kept.read(), failure(DisposedError));
});
