/** A bound on loops may be too high, and never too low. */
import assert from "node:assert/strict";
import { evaluate, NO_FACTS } from "../../../runtime/compiler/analyses/terms.ts";
import { analyze } from "../../../runtime/compiler/analysis.ts";
import { range } from "../../support/gpu.js";
import { chooser } from "../../support/random.js";

const BINDINGS = `@group(0) @binding(0) var<storage, read> x: array<u32>;
  @group(0) @binding(1) var<uniform> n: vec2u;`;

/** `x` and `n` are the words of the two bindings, if the host knows them. */
function boundOf(body, declarations = "", x, n) {
  const source = `${BINDINGS} ${declarations}
    @compute @workgroup_size(4) fn main(@builtin(global_invocation_id) id: vec3u) { _ = x[0]; _ = n; ${body} }`;
  const { loops, bindings } = analyze(source, {});
  const wordsOf = (port) => bindings[port].name === "x" ? x : n;
  const facts = {
    groups: (axis) => axis === 0 ? 2 : 1,
    bytes: (port) => 4 * wordsOf(port).length,
    words: (port, offset) => offset === undefined ? wordsOf(port) : [wordsOf(port)[offset / 4]],
  };
  return evaluate(loops.iterations, x ? facts : NO_FACTS)[1];
}

Deno.test("constant loops are bounded, with two trips to spare", () => {
  const ten = "for (var i = 0; i < N; i += 2) {}";
  assert.equal(boundOf(ten, "override N = 4 * 5;"), 12);
  assert.equal(boundOf("for (var k = 0; k < 3; k++) { f(); }", `const N = 20; fn f() { ${ten} }`), 5 * 13);
  assert.equal(boundOf("for (var half = 32u; half > 0u; half >>= 1u) {}"), 8);
});

Deno.test("a loop whose counter may stand still or wrap has no bound", () => {
  for (
    const open of [
      "i <= x[0]; i++) {",
      "i < 9; i++) { i = 0;",
      "i < 9; i++) { let p = &i; *p = 0;",
      "i < 9; i *= 2) {",
      "; i++) { var r = x[i]; r >>= 22u; if r == 0u { break; }",
      "i < 9; i += n.x) {",
      "i < 9;) { if n.x > 0 { continue; } i++;",
    ]
  ) assert.equal(boundOf(`for (var i = 0u; ${open} }`), Infinity, open);
});

Deno.test("a counter that may wrap is anything inside a loop that another test ends", () => {
  const outer = "var a = 3u; for (var j = 0u; j < 2u && a > 0u; j++)";
  assert.ok(boundOf(`${outer} { for (var b = 0u; b < a % 1000u; b++) {} a -= 4u; }`) > 2 * 999);
});

Deno.test("what the host knows of a job bounds its loops", () => {
  const [x, n] = [range(100, (i) => i % 50), [7, 3]];
  for (
    const [trips, loop] of [
      [25, "for (var i = id.x; i < arrayLength(&x); i += 4u) {}"],
      [21, "for (var i = 0u; i < n.x * n.y; i++) {}"],
      [49, "for (var i = x[id.x]; i < x[id.x + 1]; i++) {}"],
      [7, "for (var i = 0u; n.x > i; i = 1 + i) {}"],
      [7, "var i = n.x; while i != 0 { i--; }"],
      [7, "var i = 0u; loop { if i >= id.x { break; } i++; }"],
    ]
  ) assert.equal(boundOf(loop, "", x, n), trips + 2, loop);
});

/** A random nest of loops, as WGSL and as JavaScript that counts their iterations. Both are text with the same shape. */
function randomLoops(random) {
  const both = (make, ...parts) => [0, 1].map((side) => make(...parts.map((part) => part[side])));
  const same = (text) => [text, text];
  const value = (names, depth = 2) => {
    if (depth === 0 || random.chance(0.5)) {
      if (random.chance(0.5)) return same(random.pick(names));
      return random.pick([["arrayLength(&x)", "x.length"], same("x[id.x % 3]"), same("x[1]"), same("id.x")]);
    }
    const [a, b] = [value(names, depth - 1), value(names, depth - 1)];
    const operator = random.pick(["+", "-", "*", "&", "/", "%", ">>", "min", "max"]);
    return [
      /\w/.test(operator) ? `${operator}(${a[0]}, ${b[0]})` : `(${a[0]} ${operator} ${b[0]})`,
      `apply("${operator}", ${a[1]}, ${b[1]})`,
    ];
  };
  const assign = (name, operator, [wgsl, js]) => [
    `${name} ${operator}= ${wgsl};`,
    `${name} = ${operator ? `apply("${operator}", ${name}, ${js})` : js};`,
  ];
  const block = (names, depth) => both((...all) => all.join(" "), ...range(random.below(3), () => one(names, depth)));
  const one = (names, depth) => {
    if (depth === 0 || random.chance(0.25)) {
      const change = assign(random.pick(names.slice(2)), random.pick(["", "+"]), value(names));
      return random.chance(0.5) ? change : both((a, b) => `if (${a} > 2) { ${b} }`, value(names), change);
    }
    const i = `i${depth}`;
    const [relation, operator] = random.pick([["<", "+"], ["<=", "+"], ["<", "*"], [">", "-"], [">=", "-"], [
      ">",
      "/",
    ]]);
    const step = assign(i, operator, random.chance(0.7) ? same(1 + random.below(3)) : value(names, 0));
    const [first, limit, inner] = [value(names), value([...names, ...random.chance(0.1) ? [i] : []]), [...names, i]];
    const form = random.below(3);
    return both(
      (loop, first, limit, body, step) => {
        const exit = `if (!(${i} ${relation} ${limit})) { break; }`;
        return `{ var ${i} = ${first}; ${loop} ${
          [[exit, body, step], [body, step, exit], [exit, step, body]][form].join(" ")
        } } }`;
      },
      ["loop {", "for (;;) { count();"],
      first,
      limit,
      block(inner, depth - 1),
      step,
    );
  };
  const names = ["n.x", "n.y", "a", "b"];
  return both((first, rest) => `var a = n.x; var b = n.y; ${first} ${rest}`, one(names, 3), block(names, 3));
}

function apply(operator, a, b) {
  const exact = { "+": a + b, "-": a - b, "*": Math.imul(a, b), "&": a & b, ">>": a >>> b };
  return ({ ...exact, "/": b ? a / b : a, "%": b ? a % b : 0, min: Math.min(a, b), max: Math.max(a, b) })[operator] >>>
    0;
}

Deno.test("no random nest of loops runs longer than its bound", () => {
  let bounded = 0;
  for (let seed = 0; seed < 1500; seed++) {
    const random = chooser(seed);
    const [wgsl, js] = randomLoops(random);
    const [x, n] = [range(3 + random.below(9), () => random.below(12)), range(2, () => random.below(9))];
    const bound = boundOf(wgsl, "", x, n);
    if (bound > 100_000) continue;
    bounded += Number(bound > 0);
    const run = new Function("x", "n", "id", "apply", "count", js);
    for (const lane of range(8)) {
      let iterations = 0;
      run(x, { x: n[0], y: n[1] }, { x: lane }, apply, () => assert.ok(++iterations <= bound, `${bound}: ${wgsl}`));
    }
  }
  assert.ok(bounded > 150, `${bounded} had a bound`);
});
