import assert from "node:assert/strict";
import { assertHolds, gpuTest, range, testInEachMode, u32 } from "../../support/gpu.js";
import { runPlain } from "../../support/plain.js";

const OUT = "@group(0) @binding(0) var<storage, read_write> out: array<u32>;";

/** Kernels over `out`, which starts as 1, 2, 3… Each must end with plain WebGPU's bytes. */
const KERNELS = {
  "names shadow bindings, built-ins and generated names": `
    alias Word = u32;
    struct cairn_Ref { cairn_header: Word }
    const select = 3u;
    fn min(a: Word) -> Word { return a + 100; }
    fn user_min() -> Word { return 7; }
    @compute @workgroup_size(1) fn main() {
      { let out = out[0]; let u32 = out + select; _ = u32; }
      let bitcast = cairn_Ref(out[1]);
      let cairn_target = 5u;
      out[select] += cairn_target + min(bitcast.cairn_header) + user_min();
      loop { let at = 4u; out[at]++; continuing { out[at + 1] -= 1; break if out[at] > 8; } }
    }`,
  "template lists are told from comparisons and shifts": `
    @compute @workgroup_size(1) fn main() {
      let a = out[0]; let b = out[1];
      var v = array<vec2<u32>, (4 >> 1)>(vec2(a), vec2(b));
      out[2] = u32(a<b)>>0; out[3] = v[1][0]-1; out[4] = select(1u, 2u, a<b || b>a); out[5] >>= 1;
      /* nested /* comments */ end */ out[6] = bitcast<u32>(i32(a) - -2);
    }`,
  "indices and short circuits keep their order of effects": `
    fn next() -> u32 { out[0]++; return out[0]; }
    @compute @workgroup_size(1) fn main() {
      out[next()] += next();
      let p = &out[next()]; *p *= 3; *p <<= 1;
      if (out[0] > 100 && next() > 0) || out[0] == 4 || next() > 0 { out[9] = out[out[out[1]]]; }
      switch out[1] { case 1, 2: { out[10] = 0; } default: { out[11] = 0; } }
      while out[12] < 20 { out[12] += 3; if out[12] == 16 { continue; } out[13]++; }
    }`,
  "built-ins arrive in a struct": `
    struct Ids { @builtin(global_invocation_id) id: vec3u, @builtin(local_invocation_index) lane: u32 }
    override width = 2 * 2;
    var<workgroup> shared_words: array<u32, width>;
    @compute @workgroup_size(width) fn main(ids: Ids, @builtin(num_workgroups) n: vec3u) {
      shared_words[ids.lane] = out[ids.id.x];
      workgroupBarrier();
      out[ids.id.x] = shared_words[3 - ids.lane] + n.x;
    }`,
  "a barrier after a return that varies is left as it is": `
    @compute @workgroup_size(4) fn main(@builtin(local_invocation_index) i: u32) {
      if i >= arrayLength(&out) - 14 { return; }
      workgroupBarrier();
      out[i] = 0;
    }`,
};

testInEachMode("WGSL's scopes, syntax and order of evaluation hold", async (gpu) => {
  for (const [name, body] of Object.entries(KERNELS)) {
    const start = u32(...range(16, (i) => i + 1));
    const out = gpu.buffer(start);
    gpu.dispatch(await gpu.kernel(OUT + body), { args: { out }, groups: 1 });
    const [expected] = await runPlain(gpu.device, OUT + body, [start]);
    assert.notDeepEqual(new Uint32Array(expected.buffer), start, name);
    assert.deepEqual(await out.readBytes(), expected, name);
  }
});

testInEachMode("every atomic gives plain WebGPU's result, signed and unsigned", async (gpu) => {
  const operations = ["Add", "Sub", "Min", "Max", "And", "Or", "Xor", "Exchange"];
  for (const type of ["u32", "i32"]) {
    const source = `
      struct Data { alone: array<atomic<${type}>, 10>, raced: array<atomic<${type}>, 7>, old: array<${type}, 12> }
      @group(0) @binding(0) var<storage, read_write> data: Data;
      @compute @workgroup_size(64) fn main(@builtin(global_invocation_id) id: vec3u) {
        let v = bitcast<${type}>((id.x + 1) * 2654435761);
        ${operations.slice(0, 7).map((name, i) => `atomic${name}(&data.raced[${i}], v);`).join("\n")}
        if id.x > 0 { return; }
        ${operations.map((name, i) => `data.old[${i}] = atomic${name}(&data.alone[${i}], v);`).join("\n")}
        let p = &data.alone[8];
        let missed = atomicCompareExchangeWeak(p, 12345, v);
        let hit = atomicCompareExchangeWeak(p, atomicLoad(p), v);
        data.old[8] = missed.old_value; data.old[9] = ${type}(missed.exchanged); data.old[10] = ${type}(hit.exchanged);
        atomicStore(&data.alone[9], 3);
      }`;
    const start = u32(...range(29, (i) => i * 77 + 5));
    const data = gpu.buffer(start);
    gpu.dispatch(await gpu.kernel(source), { args: { data }, groups: 4 });
    assert.deepEqual(await data.readBytes(), (await runPlain(gpu.device, source, [start], [4]))[0]);
  }
});

testInEachMode("neighbouring f16 written by different invocations all arrive, bit for bit", async (gpu) => {
  const kernel = await gpu.kernel(`enable f16;
    @group(0) @binding(0) var<storage> x: array<f16>;
    @group(0) @binding(1) var<storage, read_write> y: array<f16>;
    @compute @workgroup_size(64) fn main(@builtin(global_invocation_id) id: vec3u) {
      let n = arrayLength(&y);
      if id.x < n { y[n - 1 - id.x] = x[id.x]; }
    }`);
  const bits = Uint16Array.from(range(65536).filter((value) => (value & 0x7fff) <= 0x7c00).slice(1));
  const [x, y] = [gpu.buffer(bits), gpu.buffer("u16", bits.length)];
  gpu.dispatch(kernel, { args: { x, y }, threads: bits.length });
  assert.deepEqual(await y.read(), bits.toReversed());
});

testInEachMode("a function is specialised for each binding that it is given", async (gpu) => {
  const kernel = await gpu.kernel(`${OUT}
    alias Words = ptr<storage, array<u32>, read_write>;
    @group(0) @binding(1) var<storage, read_write> other: array<u32>;
    @group(0) @binding(2) var<uniform> amount: vec2u;
    fn last(p: Words) -> u32 { return arrayLength(p) - 1; }
    fn bump(p: Words, by: ptr<uniform, vec2u>, count: ptr<function, u32>) { p[last(p)] += (*by).y; *count += 1; }
    @compute @workgroup_size(1) fn main() {
      var count = 0u;
      bump(&out, &amount, &count); bump(&other, &amount, &count); bump(&out, &amount, &count);
      out[0] = count;
    }`);
  const [out, other] = [gpu.buffer("u32", 2), gpu.buffer("u32", 3)];
  gpu.dispatch(kernel, { args: { out, other, amount: [0, 5] }, groups: 1 });
  await assertHolds(out, [3, 10]);
  await assertHolds(other, [0, 0, 5]);
});

testInEachMode("entry points and overrides are chosen by the options", async (gpu) => {
  const source = `${OUT}
    @id(7) override scale: f32;
    override on = false;
    override block = 1u;
    override twice = block * 2;
    @compute @workgroup_size(1) fn first() { out[0] = 9; }
    @compute @workgroup_size(twice) fn second(@builtin(local_invocation_index) i: u32) {
      if on { out[i] += u32(scale * -4); }
    }`;
  const out = gpu.buffer("u32", 5);
  const second = await gpu.kernel(source, { entryPoint: "second", constants: { 7: -0.5, on: true, block: 2 } });
  gpu.dispatch(await gpu.kernel(source, { entryPoint: "first" }), { args: { out }, groups: 1 });
  gpu.dispatch(second, { args: { out }, threads: 1 });
  assert.deepEqual(second.workgroupSize, [4, 1, 1]);
  await assertHolds(out, [11, 2, 2, 2, 0]);
});

for (const [type, words] of [["vec2u", 2], ["vec3u", 4], ["array<u32, 3>", 3], ["array<vec4u, 2>", 8]]) {
  gpuTest(`indexed, a ${type} that only partly fits is past the array, as arrayLength says`, async (gpu) => {
    const first = type.includes("vec4u") ? "[0][0]" : "[0]";
    const kernel = await gpu.kernel(`${OUT}
      @group(0) @binding(1) var<storage, read_write> items: array<${type}>;
      @compute @workgroup_size(3) fn main(@builtin(local_invocation_index) i: u32) {
        out[i] = items[i]${first};
        items[i]${first} = 7;
        out[3] = arrayLength(&items);
      }`);
    const [out, items] = [gpu.buffer("u32", 4), gpu.buffer(new Uint32Array(2 * words - 1).fill(5))];
    gpu.dispatch(kernel, { args: { out, items }, groups: 1 });
    await assertHolds(out, [5, 0, 0, 1]);
    await assertHolds(items, range(2 * words - 1, (index) => index === 0 ? 7 : 5));
  }, { lowering: "indexed" });
}
