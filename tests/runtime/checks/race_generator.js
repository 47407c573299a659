/**
 * Small kernels of accesses and barriers, and a happens-before model of them. A kernel's text fixes what each statement
 * is; a table of settings says who runs it and where it goes, so that one compilation serves many programs.
 */
import { range } from "../../support/gpu.js";

const ELEMENTS = 64;

/** `memory` says whose bytes they are; `words`, `pairs` and `counters` are one buffer. */
const TARGETS = [
  { name: "tile", memory: "tile", space: "workgroup", size: 4, at: (i) => `tile[${i}]`, of: (v) => v },
  { name: "cells", memory: "cells", space: "workgroup", size: 8, at: (i) => `cells[${i}]`, of: (v) => `Cell(${v}, 7)` },
  { name: "cells", memory: "cells", space: "workgroup", size: 4, stride: 8, offset: 4, at: (i) => `cells[${i}].b` },
  { name: "tally", memory: "tally", space: "workgroup", size: 4, atomic: (i) => `atomicAdd(&tally[${i}], 1);` },
  { name: "words", memory: "buffer", space: "storage", size: 4, at: (i) => `words[${i}]` },
  { name: "words", memory: "buffer", space: "storage", size: 4, at: (i) => `words[${i}]` },
  { name: "pairs", memory: "buffer", space: "storage", size: 8, at: (i) => `pairs[${i}]`, of: (v) => `vec2u(${v}, 7)` },
  { name: "counters", memory: "buffer", space: "storage", size: 4, atomic: (i) => `atomicAdd(&counters[${i}], 1);` },
  {
    name: "halves",
    memory: "halves",
    space: "storage",
    size: 2,
    at: (i) => `halves[${i}]`,
    of: (v) => `f16(${v} & 3)`,
  },
  {
    name: "image",
    memory: "image",
    space: "texture",
    size: 4,
    read: (i) => `_ = textureLoad(image, vec2u(${i} % 8, ${i} / 8));`,
    write: (i, v) => `textureStore(image, vec2u(${i} % 8, ${i} / 8), vec4u(${v}));`,
  },
];

const BARRIERS = { workgroup: "workgroupBarrier();", storage: "storageBarrier();", texture: "textureBarrier();" };

function textOf({ barrier, target, action }, n) {
  if (barrier) return `if settings[${n}].where_.x != 0 { ${BARRIERS[barrier]} }`;
  const [i, v] = [`index(${n}, who, turn)`, `value(${n}, who)`];
  const access = target[action]?.(i, v) ??
    (action === "read" ? `_ = ${target.at(i)};` : `${target.at(i)} = ${target.of?.(v) ?? v};`);
  return `if runs(${n}, who) { ${access} }`;
}

export function randomKernel({ pick, chance, below }, hasHalves) {
  const size = pick([[2, 1], [3, 1], [2, 2], [8, 1], [3, 3]]);
  const memories = range(2, () => pick(TARGETS.filter(({ name }) => hasHalves || name !== "halves")).memory);
  const targets = TARGETS.filter(({ memory }) => memories.includes(memory));
  const statements = range(3 + below(2), () => pick(targets)).flatMap((target, n) => [
    { target, action: target.atomic ? "atomic" : n === 0 || chance(0.4) ? "write" : "read" },
    ...[target.space, ...chance(0.4) ? [pick(Object.keys(BARRIERS))] : []].filter(() => chance(0.75))
      .map((barrier) => ({ barrier })),
  ]);
  const head = `${hasHalves ? "enable f16; @group(0) @binding(0) var<storage, read_write> halves: array<f16>;" : ""}
struct Cell { a: u32, b: u32 }
struct Setting { who: vec4u, where_: vec4u, what: vec4u }
@group(0) @binding(1) var<uniform> settings: array<Setting, 16>;
@group(0) @binding(2) var<storage, read_write> words: array<u32>;
@group(0) @binding(3) var<storage, read_write> pairs: array<vec2u>;
@group(0) @binding(4) var<storage, read_write> counters: array<atomic<u32>>;
@group(0) @binding(5) var image: texture_storage_2d<r32uint, read_write>;
var<immediate> job: u32;
var<workgroup> tile: array<u32, ${ELEMENTS}>;
var<workgroup> cells: array<Cell, ${ELEMENTS}>;
var<workgroup> tally: array<atomic<u32>, ${ELEMENTS}>;
fn runs(n: u32, who: vec2u) -> bool { return all(((settings[n].who.xy >> who) & vec2u(1)) != vec2u()); }
fn index(n: u32, who: vec2u, turn: u32) -> u32 { return dot(settings[n].where_, vec4u(1, who, turn)) % ${ELEMENTS}; }
fn value(n: u32, who: vec2u) -> u32 { return dot(settings[n].what.xyz, vec3u(1, who)); }
@compute @workgroup_size(${size}) fn main(@builtin(local_invocation_index) lane: u32, @builtin(workgroup_id) id: vec3u) {
let who = vec2u(lane, id.x + 3 * job);
for (var turn = 0u; turn < settings[15].who.x; turn++) {`;
  const firstLine = head.split("\n").length + 1;
  return {
    size,
    statements: statements.map((statement, n) => ({ ...statement, line: firstLine + n })),
    text: [head, ...statements.map(textOf), "} }"].join("\n"),
  };
}

/** Most statements keep to the invocation's own element, so that one stray or one missing barrier decides. */
export function randomRun({ pick, chance, below }, { statements, size: [x, y] }) {
  const [groups, jobs, turns] = [pick([1, 1, 2, 3]), pick([1, 1, 1, 2]), pick([1, 1, 2])];
  const settings = statements.map(({ barrier }) => {
    if (barrier) return { who: [], where: [Number(chance(0.8))], what: [] };
    const isStray = chance(0.4);
    return {
      who: [pick([-1, -1, 1 << below(x * y), below(512)]), pick([-1, -1, 1 << below(groups)])],
      where: isStray ? [below(3), pick([0, 1, 1]), pick([0, 10, 10]), below(2)] : [0, 1, 10, 0],
      what: [pick([0, 1, 0x10000, 0x10001]), pick([0, 0, 1, 0x10000]), pick([0, 0, 1])],
    };
  });
  return { groups, jobs, turns, settings };
}

export function tableOf({ settings, turns }) {
  const table = new Uint32Array(16 * 12);
  settings.forEach(({ who, where, what }, n) => [who, where, what].forEach((v, k) => table.set(v, 12 * n + 4 * k)));
  table[15 * 12] = turns;
  return table;
}

function dot(factors, ...values) {
  return [1, ...values].reduce((sum, value, n) => sum + value * factors[n], 0);
}

/** Every access to every cell, with the barriers of its space that came before it. */
function accessesOf({ statements, size: [x, y] }, { groups, jobs, turns, settings }) {
  const accesses = [];
  for (
    const [job, group, lane] of range(
      jobs * groups * x * y,
      (n) => [n % jobs, (n / jobs | 0) % groups, n / jobs / groups | 0],
    )
  ) {
    const [party, passed] = [group + 3 * job, { workgroup: 0, storage: 0, texture: 0 }];
    const invocation = [group * x + lane % x, lane / x | 0, 0];
    for (const turn of range(turns)) {
      statements.forEach(({ barrier, target, action, line }, n) => {
        const { who, where, what } = settings[n];
        if (barrier) return passed[barrier] += where[0];
        if (!(who[0] >> lane & who[1] >> party & 1)) return;
        const { memory, space, size, stride = size, offset = 0 } = target;
        const start = dot(where, lane, party, turn) % ELEMENTS * stride + offset;
        const value = dot(what, lane, party);
        for (const part of range(Math.ceil(size / 4))) {
          const cell = `${memory} ${space === "workgroup" ? party : ""} ${start + 4 * part}`;
          const stored = part > 0 ? 7 : size === 2 ? value & 3 : value;
          accesses.push({ cell, action, stored, job, party, lane, invocation, line, epoch: passed[space] });
        }
      });
    }
  }
  return accesses;
}

/** The pairs of accesses to one cell that nothing orders. `isRace` says whether they conflict. */
export function unorderedPairs(kernel, run) {
  return [...Map.groupBy(accessesOf(kernel, run), ({ cell }) => cell).values()].flatMap((accesses) =>
    accesses.flatMap((a) =>
      accesses.filter((b) => a.party !== b.party || a.lane !== b.lane && a.epoch === b.epoch).map((b) => {
        const writes = [a, b].filter(({ action }) => action === "write").length;
        return { a, b, isRace: writes === 1 || writes === 2 && a.stored !== b.stored };
      })
    )
  );
}
