/** The kernels of random programs, each with what it does on the CPU. All stay in bounds and have no races. */

const X = "@group(0) @binding(0) var<storage> x: array<u32>;";
const Y = "@group(0) @binding(1) var<storage, read_write> y: array<u32>;";
const SALT = "@group(0) @binding(2) var<uniform> salt: u32;";
export const SLOTS = 8;
/** The most words of a binding that a kernel touches. */
const MOST = 8;

function mixer(declarations, factor, x = "x", y = "y") {
  return `${declarations} ${SALT}
    @compute @workgroup_size(1) fn main() {
      let own = salt;
      for (var i = 0u; i < ${MOST}u; i++) {
        if i < arrayLength(&${y}) {
          var next = ${y}[i] * ${factor} + own;
          if i < arrayLength(&${x}) { next += ${x}[i]; }
          ${y}[i] = next;
        }
      }
    }`;
}

export function mix(factor, x, y, salt) {
  for (let i = 0; i < Math.min(y.length, MOST); i++) y[i] = Math.imul(y[i], factor) + salt + (x[i] ?? 0);
}

export function stamp(y, salt, groups) {
  for (let i = 0; i < Math.min(y.length, groups); i++) y[i] = Math.imul(y[i], 3) + salt + groups;
}

/** By name: the atomic's type, a statement on `y[0]`, and the same on the CPU. */
export const ATOMICS = {
  add: ["u32", "atomicAdd(&y[0], salt)", (old, salt) => old + salt],
  subtract: ["i32", "_ = atomicSub(&y[0], i32(salt))", (old, salt) => old - salt],
  xor: ["u32", "atomicXor(&y[0], salt)", (old, salt) => old ^ salt],
  max: ["u32", "atomicMax(&y[0], salt)", (old, salt) => Math.max(old, salt)],
  signedMax: ["i32", "atomicMax(&y[0], i32(salt))", (old, salt) => Math.max(old | 0, salt | 0)],
  twoKinds: ["u32", "atomicXor(&y[0], salt); atomicAdd(&y[0], 1u)", (old, salt) => (old ^ salt) + 1],
};

/** Each lane reads the word of the next through workgroup memory, which it adds to, and so needs to be zero. */
const rotator = (lanes) =>
  `${X} ${Y} ${SALT} var<workgroup> shared_words: array<vec2u, ${lanes}>;
  @compute @workgroup_size(${lanes / 2}, 2) fn main(@builtin(local_invocation_id) at: vec3u) {
    let lane = at.x + at.y * ${lanes / 2};
    if lane < arrayLength(&x) { shared_words[lane].y += x[lane] + salt; }
    workgroupBarrier();
    storageBarrier();
    if lane >= arrayLength(&y) { return; }
    y[lane] = y[lane] * 3 + shared_words[(lane + 1) % ${lanes}].y;
  }`;

export function rotate(lanes, x, y, salt) {
  const shared = Array.from({ length: lanes }, (_, lane) => lane < x.length ? x[lane] + salt : 0);
  for (let i = 0; i < Math.min(y.length, lanes); i++) y[i] = Math.imul(y[i], 3) + shared[(i + 1) % lanes];
}

/** Each workgroup sums every so many words of `y` in an open-ended loop. Those whose sum is odd leave early. */
const FOLD = `${Y} ${SALT} struct Sums { all: atomic<u32>, kept: u32 } var<workgroup> sums: Sums;
  @compute @workgroup_size(8) fn main(
    @builtin(workgroup_id) w: vec3u, @builtin(num_workgroups) n: vec3u, @builtin(local_invocation_index) lane: u32,
  ) {
    for (var i = lane; i < arrayLength(&y); i += 8) { if i % n.y == w.y { atomicAdd(&sums.all, y[i]); } }
    storageBarrier();
    workgroupBarrier();
    if lane == 3 { sums.kept += atomicLoad(&sums.all) + salt; }
    let sum = workgroupUniformLoad(&sums.kept);
    if sum % 2 == 1 { return; }
    workgroupBarrier();
    if lane == 5 && w.y < arrayLength(&y) { y[w.y] = sum / 2; }
  }`;

export function fold(y, salt, groups) {
  for (let group = 0; group < Math.min(groups, y.length); group++) {
    const sum = y.reduce((sum, word, i) => i % groups === group ? sum + word >>> 0 : sum, salt);
    if (sum % 2 === 0) y[group] = sum / 2;
  }
}

/** Counts in private variables, and leaves early in some lanes. */
const counter = (lanes) =>
  `${Y} ${SALT} var<private> calls = 2u; var<private> seen: array<u32, 2>;
  fn next() -> u32 { calls++; seen[calls % 2] += calls; return seen[0] + 2 * seen[1]; }
  @compute @workgroup_size(${lanes}) fn main(@builtin(global_invocation_id) id: vec3u) {
    if id.x >= arrayLength(&y) || next() + id.x == 6 + salt % 4 { return; }
    y[id.x] = y[id.x] * 5 + next() + salt;
  }`;

export function count(y, salt, invocations) {
  for (let i = 0; i < Math.min(y.length, invocations); i++) if (i !== salt % 4) y[i] = Math.imul(y[i], 5) + 10 + salt;
}

function both(source) {
  return [{ name: "x", source }, { name: "y", source, pushOffset: 8 }];
}

const atomicY = (type) => `@group(0) @binding(1) var<storage, read_write> y: array<atomic<${type}>>; ${SALT}`;
const stamper = (lanes) =>
  `${Y} ${SALT}
  @compute @workgroup_size(${lanes}) fn main(
    @builtin(workgroup_id) w: vec3u, @builtin(num_workgroups) n: vec3u, @builtin(local_invocation_index) lane: u32,
  ) { if lane == 0 && w.x < arrayLength(&y) { y[w.x] = y[w.x] * 3 + salt + n.x; } }`;

const SOURCES = {
  mix31: [mixer(X + Y, 31)],
  mix7: [mixer(X + Y, 7)],
  byIndex: [mixer(X + Y, 5), both("pushIndex")],
  byAddress: [mixer(X + Y, 9), both("pushAddress")],
  byHeapData: [mixer(X + Y, 11), [{ name: "salt", source: "heapData", heapOffset: 32 * SLOTS }]],
  byRecord: [mixer(X + Y, 19), [{ name: "salt", source: "recordData" }]],
  readsAny: [mixer(`@heap var<storage> all: binding_array<array<u32>>; ${Y}`, 13, `all[own % ${SLOTS}]`)],
  writesAny: [
    mixer(`@heap var<storage, read_write> all: binding_array<array<u32>>; ${X}`, 17, "x", `all[own % ${SLOTS}]`),
  ],
  rotate8: [rotator(8)],
  rotate16: [rotator(16)],
  fold: [FOLD],
  count3: [counter(3)],
  count32: [counter(32)],
  stamp: [stamper(1)],
  wideStamp: [stamper(64)],
  size: [`${X} ${Y} @compute @workgroup_size(1) fn main() { y[0] = x[0] % 5; }`],
  ticket: [`${atomicY("u32")} @group(0) @binding(0) var<storage, read_write> x: array<u32>;
    @compute @workgroup_size(1) fn main() { x[0] = atomicAdd(&y[0], salt); }`],
  copySlot: [`@group(0) @binding(0) var<storage, read_write> heap: array<array<u32, 8>>;
    @group(0) @binding(1) var<uniform> slots: vec2u;
    @compute @workgroup_size(1) fn main() { heap[slots.y] = heap[slots.x]; }`],
  texel: [`@group(0) @binding(0) var a: texture_2d<u32>; @group(0) @binding(1) var b: texture_storage_2d<r8uint, write>;
    ${SALT} @compute @workgroup_size(1) fn main() {
      textureStore(b, vec2(salt % 3, 0), (textureLoad(a, vec2(salt / 3 % 3, 0), 0) + salt % 256) % 256);
    }`],
  ...Object.fromEntries(
    Object.entries(ATOMICS).map(([name, [type, statement]]) => [
      name,
      [`${atomicY(type)} @compute @workgroup_size(1) fn main() { ${statement}; }`],
    ]),
  ),
};

export async function programKernels(gpu) {
  const kernels = {};
  for (const [label, [source, mappings]] of Object.entries(SOURCES)) {
    kernels[label] = await gpu.kernel(source, { label, mappings });
  }
  return kernels;
}
