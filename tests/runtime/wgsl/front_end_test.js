import assert from "node:assert/strict";
import { compile, CompileError, dataType } from "../../../mod.ts";
import { failure, gpuTest, range } from "../../support/gpu.js";
import { SAXPY, STAMP } from "../../support/kernels.js";
import { runPlain } from "../../support/plain.js";
import { chooser } from "../../support/random.js";

const MAIN = "@compute @workgroup_size(1) fn main()";

Deno.test("sizes and strides are those of the specification's table", () => {
  const table = {
    "f16": [2, 2],
    "vec3f": [12, 16],
    "vec3h": [6, 8],
    "vec2<i32>": [8, 8],
    "mat3x3f": [48, 48],
    "mat3x2h": [12, 12],
    "mat2x3h": [16, 16],
    "array<vec3u, 2>": [32, 32],
  };
  for (const [name, expected] of Object.entries(table)) {
    assert.deepEqual([dataType(name).size, dataType(name).stride], expected, name);
  }
});

gpuTest("any constant expression can size an array", async (gpu) => {
  const declarations = `
    const_assert LATE > 0;
    alias Pair = vec2u; struct Box { size: Pair, scale: f32 }
    const BOX = Box(Pair(3, 4), 2.5); const LIST = array(2, 4, 8); const LATE = LIST[1] * 2;`;
  const expressions = [
    ...[
      "0x10 + 7 / 2 - 7 % 4",
      "(1 << 4) | (0xffu >> 6)",
      "u32(2.9) + u32(0x1.8p1) + u32(1e1f)",
      "~0xfffffff0u",
      "5 - -2",
      "u32(-7i) % 100",
    ],
    ...[
      "max(3, min(9u, LATE))",
      "clamp(-5, 2, 9) + abs(-3)",
      "u32(ceil(log2(100.0)) + pow(2.0, 3.0) + round(2.5))",
      "u32(sqrt(17))",
    ],
    ...[
      "BOX.size.yx[0] * u32(BOX.scale)",
      "dot(vec3(1, 2, 3), vec3(2))",
      "(vec4(BOX.size, 5, 6) * 2).z",
      "select(1, 2, LATE > 7 && all(vec2(true)))",
    ],
    ...["countOneBits(0xf3u) + firstLeadingBit(64u) + countTrailingZeros(8u)", "bitcast<u32>(1.0f) >> 23"],
  ];
  const stores = expressions.map((expression, i) => `out[${i}] = u32(${expression});`).join("");
  const code = `${declarations} @group(0) @binding(0) var<storage, read_write> out: array<u32>; ${MAIN} { ${stores} }`;
  const expected = new Uint32Array((await runPlain(gpu.device, code, [new Uint32Array(expressions.length)]))[0].buffer);
  const sizeOf = (expression) =>
    compile(`${declarations} alias T = array<u32, (${expression})>; ${MAIN} {}`).type("T").size / 4;
  assert.deepEqual(expressions.map(sizeOf), [...expected]);
});

const DEEP = {
  parentheses: (n) => `${MAIN} { var a = 1; _ = ${"(".repeat(n)}a${")".repeat(n)}; }`,
  negations: (n) => `${MAIN} { var a = 1; _ = ${"- ".repeat(n)}a; }`,
  blocks: (n) => `${MAIN} { ${"{".repeat(n)}${"}".repeat(n)} }`,
  types: (n) => `var<private> a: ${"array<".repeat(n)}u32${", 1>".repeat(n)}; ${MAIN} { _ = a; }`,
  indices: (n) =>
    `@group(0) @binding(0) var<storage> a: array<u32>; ${MAIN} { _ = ${"a[".repeat(n)}0${"]".repeat(n)}; }`,
  sum: (n) => `${MAIN} { var a = 1; _ = a${" + a".repeat(n)}; }`,
  values: (n) => `${MAIN} { let a0 = 1; ${range(n, (i) => `let a${i + 1} = array(a${i});`).join("")} }`,
  branches: (n) => `${MAIN} { var a = 1; if a == 0 {}${" else if a == 1 {}".repeat(n)} }`,
  constants: (n) => `const c0 = 1; ${range(n, (i) => `const c${i + 1} = c${i};`).join("")} ${MAIN} { _ = c${n}; }`,
  calls: (n) => `${MAIN} { f${n}(); } ${range(n, (i) => `fn f${n - i}() { f${n - i - 1}(); }`).join("")} fn f0() {}`,
};

Deno.test("input past a limit is refused by naming the limit", () => {
  for (const make of Object.values(DEEP)) assert.throws(() => compile(make(20000)), failure(CompileError, "limit"));
  assert.throws(() => compile(" ".repeat(5 << 20)), failure(CompileError, "the limit is 4194304"));
});

gpuTest("input just inside the limits gets an answer from the device, not a crash", async (gpu) => {
  for (const [name, make] of Object.entries(DEEP)) {
    const source = make(name === "sum" || name === "branches" ? 500 : 120);
    assert.equal(compile(source).entryPoint, "main");
    await gpu.kernel(source).catch(failure(CompileError));
  }
}, { checked: true });

Deno.test("nesting does not add up through calls that pass pointers", () => {
  for (
    const around of [
      (call) => `return ${call}${" + 1".repeat(100)};`,
      (call) => `${"if *p > 0 {".repeat(30)} return ${call}; ${"}".repeat(30)} return 0;`,
    ]
  ) {
    const links = range(120, (k) => `fn g${k + 1}(p: ptr<function, u32>) -> u32 { ${around(`g${k}(p)`)} }`);
    const code = compile(`fn g0(p: ptr<function, u32>) -> u32 { return *p; } ${links.join("")}
      ${MAIN} { var a = 1u; _ = g120(&a); }`).emit();
    assert.equal(code.match(/^fn g\d+\(/gm).length, 121);
  }
});

gpuTest("a table of thirty thousand constants is looked up", async (gpu) => {
  const kernel = await gpu.kernel(`@group(0) @binding(0) var<storage, read_write> out: array<u32>;
    const TABLE = array<u32, 30000>(${range(30000, (k) => 3 * k)}); ${MAIN} { out[0] = TABLE[29999]; }`);
  const out = gpu.buffer("u32", 1);
  gpu.dispatch(kernel, { args: { out }, groups: 1 });
  assert.deepEqual([...await out.read()], [89997]);
});

Deno.test("any mutation of a kernel gives a program or a diagnostic", () => {
  const rich = `enable f16; diagnostic(off, derivative_uniformity);
    struct Node { @align(16) next: vec2u, @size(8) value: atomic<i32>, m: mat2x2h } alias Row = array<f32, N>;
    const N = max(2, 3) * vec2(1, 2).y; @id(1) override block = 4u; var<immediate> head: vec2u; var<workgroup> w: u32;
    @address var<storage, read_write> nodes: binding_array<Node>; @heap var<storage> rows: binding_array<Row, 4>;
    fn get(p: ptr<storage, Row>, i: u32) -> f32 { return (*p)[i]; }
    @compute @workgroup_size(block, 1) fn main(@builtin(local_invocation_index) i: u32) {
      for (var at = head; any(at != vec2u()); at = nodes[at].next) { atomicMax(&nodes[at].value, i32(get(&rows[i], 1))); }
      switch head.x { case 1, 2: { workgroupBarrier(); } default { nodes[head].m[1].x *= 2h; } }
      loop { let p = &nodes[head]; p.next.y++; continuing { break if workgroupUniformLoad(&w) > head.y; } }
    }`;
  const random = chooser(5);
  const seeds = [rich, rich, SAXPY, STAMP].map((source) => source.match(/\w+|\s+|./g));
  const extra = [
    "<",
    ">>",
    "--",
    "/*",
    "0x",
    "1e999",
    "4294967296",
    "-1",
    "\0",
    "é",
    "__proto__",
    "constructor",
    "()",
    "array",
    "_",
  ];
  let accepted = 0;
  for (let run = 0; run < 6000; run++) {
    const tokens = [...random.pick(seeds)];
    for (let edits = 1 + random.below(2); edits > 0; edits--) {
      const at = random.below(tokens.length);
      const alike = tokens.filter((token) => /\w/.test(token) === /\w/.test(tokens[at]));
      tokens.splice(
        at,
        random.below(2),
        ...random.chance(0.8) ? [random.pick(random.chance(0.85) ? alike : extra)] : [],
      );
    }
    try {
      compile(tokens.join("")).emit({ checked: run % 2 === 0, lowering: "auto" });
      accepted++;
    } catch (error) {
      assert.ok(error instanceof CompileError && error.details.place, `${error.stack}\n${tokens.join("")}`);
    }
  }
  assert.ok(accepted > 300 && accepted < 5000, `${accepted} mutations were accepted`);
});
