import assert from "node:assert/strict";
import fc from "fast-check";
import { checkTokens, FaultError, UsageError } from "../../../mod.ts";
import { assertHolds, failure, gpuTest, range, testInEachMode, u32 } from "../../support/gpu.js";
import { STAMP, stamps } from "../../support/kernels.js";
import { chooser } from "../../support/random.js";

const ROWS = 64;
const SIZES = [[1, 1], [4, 1], [2, 3]];

/**
 * Every invocation adds a hash of what it was given to its sequence's row. In order, one of them also folds that into
 * a running value, which comes out right only if each sequence sees the one before.
 */
function tracer(number, ordered) {
  return `
    var<immediate> push: array<u32, ${number + 3}>;
    @group(0) @binding(0) var<storage, read_write> rows: array<atomic<u32>>;
    @group(0) @binding(1) var<uniform> extra: u32;
    @compute @workgroup_size(${
    SIZES[number]
  }) fn main(@builtin(global_invocation_id) id: vec3u, @builtin(num_workgroups) n: vec3u) {
      let given = ${number} + extra * 3 + push[0] * 5 + push[1] * 7 + push[${
    number + 2
  }] * 11 + dot(n, vec3u(13, 17, 19));
      atomicAdd(&rows[push[0] % ${ROWS}], given * dot(id + 1, vec3u(23, 29, 31)));
      if ${ordered} && all(id == vec3u()) { atomicStore(&rows[${ROWS}], atomicLoad(&rows[${ROWS}]) * 3 + given); }
    }`;
}

/** The specification's loop over sequences and tokens. Streams are arrays of words. */
function model({ tokens, max, count, order, unordered }, initial, extraOf) {
  const rows = new Uint32Array(ROWS + 1);
  for (let step = 0; step < Math.min(max, count?.[0] ?? max); step++) {
    const [sequence, push] = [order?.[step] ?? step, initial.slice()];
    let [number, record] = [0, undefined];
    for (const { type, offset, size, from } of tokens) {
      const data = from?.buffer.subarray((from.offset + Math.floor(sequence / from.divisor) * from.stride) / 4);
      if (type === "kernel") number = data?.[0] ?? 0;
      if (type === "push") push.set(data.subarray(0, size / 4), offset / 4);
      if (type === "sequenceIndex") push[offset / 4] = sequence;
      if (type === "record") record = data[0];
      if (type !== "dispatch") continue;
      const given = number + extraOf(number, push, record) * 3 + push[0] * 5 + push[1] * 7 + push[number + 2] * 11 +
        data[0] * 13 + data[1] * 17 + data[2] * 19;
      const [width, height, depth] = [data[0] * SIZES[number][0], data[1] * SIZES[number][1], data[2]];
      for (const at of range(width * height * depth)) {
        const weight = (at % width + 1) * 23 + (Math.floor(at / width) % height + 1) * 29 +
          (Math.floor(at / width / height) + 1) * 31;
        rows[push[0] % ROWS] += Math.imul(given, weight);
        if (!unordered && at === 0) rows[ROWS] = rows[ROWS] * 3 + given;
      }
    }
  }
  return rows;
}

function randomLayout(random, unordered, recordAddresses) {
  const max = random.pick([1, 2, 7, 40, unordered ? 1500 : 20]);
  const stream = (words, value) => {
    const [offset, stride, divisor] = [
      random.below(3),
      random.pick([words, words, words + 2, 0]),
      random.pick([1, 1, 2, 8]),
    ];
    const buffer = u32(
      ...range(
        offset + words + stride * Math.floor((max - 1) / divisor),
        (at) => value(stride ? (at - offset) % stride : at - offset),
      ),
    );
    return { buffer, offset: 4 * offset, stride: 4 * stride, divisor };
  };
  const patch = () => {
    const [offset, words] = [4 * random.below(7), 1 + random.below(3)];
    // Word 5 is a slot for the second kernel, so it stays small.
    if (random.chance(0.3)) return { type: "sequenceIndex", offset: 4 * random.below(5) };
    return { type: "push", offset, size: 4 * words, from: stream(words, () => random.below(8)) };
  };
  const tokens = [
    { type: "kernel", from: random.chance(0.8) ? stream(1, () => random.below(3)) : undefined },
    ...range(random.below(4), patch),
    { type: "record", from: stream(2, (word) => word === 0 ? random.pick(recordAddresses) : 0) },
    { type: "dispatch", from: stream(3, () => random.pick([0, 1, 1, 1, 2, 3])) },
  ];
  const count = random.chance(0.5) ? u32(random.below(max + 3)) : undefined;
  return {
    tokens,
    max,
    count,
    unordered,
    order: random.chance(0.5) ? u32(...range(max, () => random.below(max))) : undefined,
  };
}

testInEachMode("random layouts and streams follow the specification's sequence loop", async (gpu) => {
  const heap = gpu.resourceHeap(8);
  const cells = range(8, (i) => gpu.buffer(u32(100 + i)));
  for (const cell of cells) heap.add(cell);
  const recordAddresses = cells.map(({ address }) => Number(address));
  const extraOf = (number, push, record) => [9, 100 + push[5], 100 + recordAddresses.indexOf(record)][number];
  const mappings = [[], [{ name: "extra", source: "pushIndex", pushOffset: 20 }], [{
    name: "extra",
    source: "recordData",
  }]];
  for (const unordered of [true, false]) {
    const table = await Promise.all(
      range(3, (number) => gpu.kernel(tracer(number, !unordered), { mappings: mappings[number] })),
    );
    const property = fc.asyncProperty(fc.noShrink(fc.nat()), async (seed) => {
      const random = chooser(seed);
      const [layout, push] = [
        randomLayout(random, unordered, recordAddresses),
        u32(...range(16, () => random.below(8))),
      ];
      using stack = new DisposableStack();
      const upload = (words) => words && stack.use(gpu.buffer(words));
      const tokens = layout.tokens.map((token) => ({
        ...token,
        ...token.type === "kernel" && { kernels: token.from ? table : table.slice(0, 1) },
        ...token.from && { from: { ...token.from, buffer: upload(token.from.buffer) } },
      }));
      const rows = upload(new Uint32Array(ROWS + 1));
      gpu.push(0, push);
      gpu.execute({
        ...layout,
        tokens,
        count: upload(layout.count),
        order: upload(layout.order),
        args: { rows, extra: 9 },
      });
      assert.deepEqual(await rows.read(), model(layout, push, extraOf));
    });
    await fc.assert(property, { seed: 11, numRuns: 40 });
  }
});

async function stampSequences(gpu, grids, options) {
  const outs = grids.map((grid) => gpu.buffer("u32", grid.includes(0) || grid[0] > 2 ** 20 ? 0 : stamps(grid).length));
  const heap = gpu.resourceHeap(grids.length);
  gpu.bind(heap);
  for (const out of outs) heap.add(out);
  const kernels = [await gpu.kernel(STAMP, { mappings: [{ name: "out", source: "pushIndex" }] })];
  const tokens = [
    { type: "kernel", kernels, from: options.which && gpu.buffer("u32", options.which) },
    { type: "sequenceIndex", offset: 0 },
    { type: "dispatch", from: gpu.buffer("u32", grids.flat()) },
  ];
  gpu.execute({ tokens, max: grids.length, unordered: options.unordered });
  return outs;
}

testInEachMode("one huge sequence runs among many empty and small ones", async (gpu) => {
  const grids = range(3000, (i) => i === 1234 ? [300, 250, 2] : [Number(i % 100 === 7), 1, 1]);
  const outs = await stampSequences(gpu, grids, { unordered: true });
  assert.deepEqual(await Promise.all(outs.map((out) => out.read())), grids.map(stamps));
  assert.equal(gpu.dispatches.length, 1);
});

testInEachMode("a bad kernel index or an absurd size does no harm, and checked mode reports it", async (gpu, mode) => {
  const good = [2, 1, 1];
  for (const unordered of [true, false]) {
    for (
      const [grid, index, part] of [
        [good, 7, "sequence 1 was skipped: kernel index 7 is out of range for a table of 1"],
        [
          [2 ** 32 - 1, 2 ** 32 - 1, 1],
          0,
          "sequence 1 was skipped: its size of 4294967295 × 4294967295 × 1 workgroups",
        ],
        [[2 ** 31, 2, 1], 0, "over the limit of 16777216"],
      ]
    ) {
      const outs = await stampSequences(gpu, [good, grid, good], { which: [0, index, 0], unordered });
      if (mode === "checked") await assert.rejects(gpu.finish(), failure(FaultError, part));
      await assertHolds(outs[0], stamps(good));
      await assertHolds(outs[1], range(outs[1].length, () => 0));
      await assertHolds(outs[2], stamps(good));
    }
  }
});

gpuTest("the number of WebGPU calls does not depend on the number of unordered sequences", async (gpu) => {
  const kernel = await gpu.kernel(tracer(0, false));
  const args = { rows: gpu.buffer("u32", ROWS + 1), extra: 0 };
  const tokens = [{ type: "kernel", kernels: [kernel] }, {
    type: "dispatch",
    from: gpu.buffer(new Uint32Array(30_000).fill(1)),
  }];
  const methods = [
    [GPUComputePassEncoder, "dispatchWorkgroups"],
    [GPUComputePassEncoder, "dispatchWorkgroupsIndirect"],
    [GPUCommandEncoder, "copyBufferToBuffer"],
    [GPUBuffer, "mapAsync"],
  ];
  const callsFor = async (max) => {
    await gpu.finish();
    const calls = [];
    using stack = new DisposableStack();
    for (const [{ prototype }, name] of methods) {
      const original = stack.adopt(prototype[name], (method) => prototype[name] = method);
      prototype[name] = function (...rest) {
        calls.push(name);
        return original.apply(this, rest);
      };
    }
    gpu.execute({ tokens, max, unordered: true, args });
    gpu.flush();
    return calls;
  };
  await callsFor(10_000);
  const few = await callsFor(10);
  assert.deepEqual(await callsFor(10_000), few);
  assert.deepEqual(few.filter((name) => /Indirect|map/.test(name)), ["dispatchWorkgroupsIndirect"]);
});

gpuTest("a stream that is too short is refused, or where only the GPU can tell, reported", async (gpu) => {
  const args = { rows: gpu.buffer("u32", ROWS + 1), extra: 0 };
  const sizes = gpu.buffer(new Uint32Array(6).fill(1), { label: "sizes" });
  const tokens = [{ type: "kernel", kernels: [await gpu.kernel(tracer(0, false))] }, { type: "dispatch", from: sizes }];
  assert.throws(
    () => gpu.execute({ tokens, max: 3, args }),
    failure(UsageError, '"sizes" is too short: it holds 2 sequences'),
  );
  gpu.execute({ tokens, max: 1, order: gpu.buffer(u32(2)), args });
  await assert.rejects(
    gpu.finish(),
    failure(FaultError, "sequence 2 was skipped: it is out of range for one of the streams"),
  );
}, { checked: true });

Deno.test("each layout rule is checked, and named by its VUID", () => {
  const [kernel, dispatch] = [{ type: "kernel", kernels: [{}] }, { type: "dispatch", from: {} }];
  const push = { type: "push", offset: 0, size: 4, from: {} };
  checkTokens([kernel, push, dispatch]);
  for (
    const [tokens, ...parts] of [
      [[], "VUID-VkIndirectCommandsLayoutCreateInfoNVX-tokenCount-01347"],
      [[push, kernel, dispatch], "pTokens-01349"],
      [[kernel, kernel, dispatch], "pTokens-01349"],
      [[kernel, dispatch, push], "pTokens-01350"],
      [[kernel, push], "pTokens-01351"],
      [[kernel, dispatch, dispatch], "pTokens-01351"],
      [[kernel, { ...push, offset: 256 }, dispatch], "VUID-VkIndirectCommandsLayoutTokenNVX-bindingUnit-01342"],
      [[kernel, { ...push, offset: 252, size: 8 }, dispatch], "dynamicCount-01343"],
      [[kernel, { ...push, size: 0 }, dispatch], "dynamicCount-01343"],
      [[kernel, { ...dispatch, from: { buffer: {}, divisor: 3 } }], "divisor-01344"],
      [[kernel, { ...dispatch, from: { buffer: {}, offset: 2 } }], "VUID-VkIndirectCommandsTokenNVX-offset-01346"],
      [[{ ...kernel, kernels: [{}, {}] }, dispatch], "needs a stream"],
      [[dispatch], "starts with a kernel token"],
      ...["draw", "drawIndexed", "indexBuffer", "vertexBuffer"].map((
        type,
      ) => [[kernel, { type }], `the ${type} token`, "compute runtime"]),
    ]
  ) assert.throws(() => checkTokens(tokens), failure(UsageError, ...parts));
});

gpuTest("a stream of vec3u steps over its padding", async (gpu) => {
  const kernel = await gpu.kernel(`@group(0) @binding(0) var<storage, read_write> count: atomic<u32>;
    @compute @workgroup_size(1) fn main() { atomicAdd(&count, 1); }`);
  const [count, from] = [gpu.buffer("u32", 1), gpu.buffer("vec3u", [[1, 2, 1], [3, 1, 5]])];
  gpu.execute({ tokens: [{ type: "kernel", kernels: [kernel] }, { type: "dispatch", from }], max: 2, args: { count } });
  await assertHolds(count, [17]);
});
