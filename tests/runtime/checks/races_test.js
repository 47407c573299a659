import assert from "node:assert/strict";
import { assertHolds, range, u32 } from "../../support/gpu.js";
import { assertFault, faultsIn, faultsOf, main, onBoth, X } from "./support.js";

const test = onBoth(import.meta, "races");
const RACES = { checked: { races: true } };

function reduction(barrier, spare = 0) {
  return `${X} var<workgroup> tile: array<u32, ${64 + spare}>;
${main(64)} {
  tile[lane] = x[id.x];
  for (var step = 32u; step > 0; step >>= 1) {
    ${barrier}
    if lane < step { tile[lane] += tile[lane + step]; }
  }
  if lane == 0 { x[id.x] = tile[0]; }
}`;
}

test("a forgotten barrier is named, with both lines and invocations", RACES, async (gpu) => {
  // The second kernel leaves no room to watch workgroup memory from within it.
  for (const spare of [0, Math.floor(gpu.device.limits.maxComputeWorkgroupStorageSize / 4) - 64]) {
    const x = gpu.buffer("u32", range(128, (n) => n % 64 + 1));
    assert.deepEqual(await faultsIn(gpu, reduction("workgroupBarrier();", spare), { x }, 2), []);
    assert.deepEqual((await x.read()).filter((_, n) => n % 64 === 0), u32(2080, 2080));
    const faults = await faultsIn(gpu, reduction("storageBarrier();", spare), { x }, 2);
    const fault = faults.find(({ place, other }) => place.line !== other.place.line);
    assertFault([fault], "race", "workgroupBarrier() is missing");
    const [write, read] = [fault, fault.other].sort((a, b) => a.place.line - b.place.line);
    assert.deepEqual([write.place.line, read.place.line], [3, 6]);
    assert.ok(fault.reason.includes(`'tile[${write.invocation[0] % 64}]'`), fault.reason);
    assert.notDeepEqual(write.invocation, read.invocation);
  }
});

test("the fix says which barrier orders storage, or that none can", RACES, async (gpu) => {
  const x = gpu.buffer("u32", 8, { label: "sums" });
  const shift = (barrier) => `${X} ${main(4)} { x[id.x] = 1; ${barrier}(); _ = x[id.x ^ 1]; }`;
  assert.deepEqual(await faultsIn(gpu, shift("storageBarrier"), { x }, 2), []);
  assertFault(
    await faultsIn(gpu, shift("workgroupBarrier"), { x }, 2),
    "race",
    "storageBarrier() is missing",
    '"sums"',
  );
  const [across] = await faultsIn(gpu, `${X} ${main()} { storageBarrier(); x[5] += 1; }`, { x }, 2);
  assertFault([across], "race", "'x[5]'", "no barrier can help, since they are in different workgroups");
});

test("writes of one value are no race, and are not blamed for another's", RACES, async (gpu) => {
  const flags = (stray) => `${X} ${main(32)} {\nx[0] = 1;\nif lane == 3 { x[0] = ${stray}; } }`;
  const x = gpu.buffer("u32", 1);
  assert.deepEqual(await faultsIn(gpu, flags(1), { x }), []);
  const { place, other } = assertFault(await faultsIn(gpu, flags(2), { x }), "race");
  assert.deepEqual([place.line, other.place.line].sort(), [2, 3]);
});

test("a read races with others' writes even if its own invocation wrote the same", RACES, async (gpu) => {
  for (const reader of [0, 3]) {
    const text = `${X} ${main(4)} { x[0] = 1; if lane == ${reader} { _ = x[0]; } }`;
    assertFault(await faultsIn(gpu, text, { x: gpu.buffer("u32", 1) }), "race", "'x[0]'");
  }
});

test("workgroupUniformLoad orders workgroup memory, and members are told apart", RACES, async (gpu) => {
  const text = (middle) =>
    `struct S { n: u32, parts: array<vec2f, 2> } var<workgroup> s: S;
    ${main(2)} { s.parts[lane].y = 1; if lane == 0 { s.n = 1; } ${middle} _ = s.parts[1].y; }`;
  assert.deepEqual(await faultsIn(gpu, text("_ = workgroupUniformLoad(&s.n);")), []);
  assertFault(await faultsIn(gpu, text("")), "race", "'s.parts[1].y'");
});

test("jobs race in a batch and in an unordered execute, but not in order", RACES, async (gpu) => {
  const kernel = await gpu.kernel(`${X} var<immediate> n: u32; ${main()} { x[n + 1] = x[n] + 1; }`);
  const x = gpu.buffer("u32", 4);
  const jobs = (...starts) => starts.map((n) => ({ args: { x }, push: u32(n), groups: 1 }));
  for (const job of jobs(0, 1, 2)) gpu.dispatch(kernel, job);
  await assertHolds(x, [0, 1, 2, 3]);
  gpu.batch(kernel, jobs(0, 2)).run(3);
  assert.deepEqual(await faultsOf(gpu), []);
  gpu.batch(kernel, jobs(0, 1)).run();
  const fault = assertFault(await faultsOf(gpu), "race", "'x[1]'", "different jobs");
  assert.deepEqual([fault.job, fault.other.job].sort(), [0, 1]);

  const reader = await gpu.kernel(`${X} ${main()} { _ = x[1]; }`, { label: "reader" });
  gpu.batch(() => [kernel, reader].forEach((it) => gpu.dispatch(it, jobs(0)[0]))).run();
  const mixed = assertFault(await faultsOf(gpu), "race", "different jobs");
  assert.deepEqual([mixed.kernel, mixed.other.kernel].sort(), ["main", "reader"]);

  const tokens = [{ type: "kernel", kernels: [kernel] }, { type: "sequenceIndex", offset: 0 }, {
    type: "dispatch",
    from: gpu.buffer(u32(1, 1, 1, 1, 1, 1)),
  }];
  gpu.execute({ args: { x }, max: 2, tokens });
  assert.deepEqual(await faultsOf(gpu), []);
  gpu.execute({ args: { x }, max: 2, tokens, unordered: true });
  const generated = assertFault(await faultsOf(gpu), "race", "different sequences");
  assert.deepEqual([generated.sequence, generated.other.sequence].sort(), [0, 1]);
});

test("races are found through heaps, addresses and indirect dispatches", RACES, async (gpu) => {
  const x = gpu.buffer("u32", 2);
  gpu.resourceHeap(2).set(1, x);
  const heap =
    `@heap var<storage, read_write> all: binding_array<array<u32>>; ${main()} { all[x[0] + 1][1] = group.x; }`;
  const args = { x: gpu.buffer("u32", 1) };
  assertFault(await faultsIn(gpu, `${X} ${heap}`, args, 2), "race", "slot 1");
  const source = `${X} ${main()} { x[1] = group.x; }`;
  const kernel = await gpu.kernel(source, { mappings: [{ name: "x", source: "pushAddress" }] });
  for (const groups of [1, 2]) {
    gpu.dispatch(kernel, { push: new BigUint64Array([x.address]), indirect: gpu.buffer(u32(groups, 1, 1)) });
    assert.equal((await faultsOf(gpu)).length, groups - 1);
  }
});

test("what cannot be watched is a fault", RACES, async (gpu) => {
  const x = gpu.buffer("u32", 2 ** 24 + 2 ** 23);
  const text = `${X} ${main()} { x[arrayLength(&x) - 1] = 1; }`;
  assertFault(await faultsIn(gpu, text, { x }), "unwatched", "too much memory");
  assert.deepEqual(await faultsIn(gpu, text, { x: x.slice(0, 1000) }), []);

  const [small, heap] = [gpu.buffer("u32", 4), gpu.resourceHeap(2)];
  for (const buffer of [x, small]) heap.add(buffer);
  const indexed = `@heap var<storage, read_write> all: binding_array<array<u32>>; ${main()} { all[1 + lane][0] = 1; }`;
  assert.deepEqual(await faultsIn(gpu, indexed), [], "a large neighbour takes no room from what is written");
});

test("jobs that fit one at a time are all watched", RACES, async (gpu) => {
  const kernel = await gpu.kernel(`${X} ${main()} { x[0] = 1; }`);
  for (const x of range(100, () => gpu.buffer("u32", 2 ** 17))) gpu.dispatch(kernel, { args: { x }, groups: 1 });
  assert.deepEqual(await faultsOf(gpu), []);
});

test("workgroups that only the GPU counts are watched like others", RACES, async (gpu) => {
  const x = gpu.buffer("u32", 400);
  const tiled = await gpu.kernel(`${X} var<workgroup> tile: array<u32, 2048>;
    ${main()} { tile[0] = 1; x[group.x] = tile[0]; }`);
  gpu.dispatch(tiled, { args: { x }, indirect: gpu.buffer(u32(400, 1, 1)) });
  const kernels = await Promise.all(range(3, (n) => gpu.kernel(`${X} ${main(64)} { x[${64 * n} + lane] = 1; }`)));
  const tokens = [
    { type: "kernel", kernels, from: gpu.buffer(u32(0, 1, 2)) },
    { type: "dispatch", from: gpu.buffer("u32", range(9, () => 1)) },
  ];
  gpu.execute({ args: { x }, max: 3, tokens, unordered: true });
  assert.deepEqual(await faultsOf(gpu), []);
});

test("each kernel's race is told, though their places read the same", RACES, async (gpu) => {
  for (const value of ["lane", "lane + 1"]) {
    const kernel = await gpu.kernel(`${X} ${main(2)} { x[0] = ${value}; }`);
    gpu.dispatch(kernel, { args: { x: gpu.buffer("u32", 1) }, groups: 1 });
  }
  assert.deepEqual((await faultsOf(gpu)).map(({ kind }) => kind), ["race", "race"]);
});
