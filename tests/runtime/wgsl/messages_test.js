/** What the front end says, without a GPU. `»` marks where a message must point. */
import assert from "node:assert/strict";
import { compile, CompileError } from "../../../mod.ts";

const MAIN = "@compute @workgroup_size(4) fn main(@builtin(local_invocation_index) lane: u32)";
const HEAD = `@group(0) @binding(0) var<storage, read_write> out: array<u32>;
  @group(0) @binding(1) var<uniform> n: u32;
  var<workgroup> tile: array<u32, 4>;
  struct S { a: f32 } fn twice(x: u32) -> u32 { return 2 * x; } override size = 2;`;

function inMain(body, declarations = "") {
  return `${HEAD}\n${declarations}\n${MAIN} {\n${body}\n}`;
}

/** The lines and columns of the marks in `marked`, and the text without them. */
function unmarked(marked) {
  const places = marked.split("\n").flatMap((text, line) =>
    [...text.matchAll(/»/g)].map(({ index }, earlier) => `${line + 1}:${index - earlier + 1}`)
  );
  return { places, text: marked.replaceAll("»", "") };
}

function placeOf({ details: { place } }) {
  return `${place.line}:${place.column}`;
}

function errorsIn(text) {
  try {
    compile(text);
  } catch (error) {
    assert.ok(error instanceof CompileError, error.stack);
    return [error, ...error.details.further ?? []];
  }
  assert.fail(`it compiles:\n${text}`);
}

function assertRefused(marked, reason, fix) {
  const { places, text } = unmarked(marked);
  const errors = errorsIn(text);
  assert.deepEqual(errors.map((error) => [placeOf(error), error.reason]), [[places[0], reason]]);
  if (fix) assert.equal(errors[0].details.fix, fix);
}

Deno.test("a type error names the types, points at the token and gives the fix", () => {
  for (
    const [body, ...message] of [
      ["for (var i = 0; i »< n; i++) {}", "cannot compare i32 with u32", "write `0u` where 'i' is declared"],
      ["_ = n »> 0i;", "cannot compare u32 with i32", "write `0u`"],
      [
        "_ = f32(n) »* lane;",
        "cannot multiply f32 by u32",
        "convert the left side with u32(…), or the right side with f32(…)",
      ],
      ["_ = n »* 0.5;", "cannot multiply u32 by abstract-float", "convert the left side with f32(…)"],
      ["_ = n »<< i32(n);", "cannot shift u32 by i32", "convert the right side with u32(…)"],
      ["_ = vec2(n) »== n;", "cannot compare vec2u with u32", "convert the right side with vec2u(…)"],
      ["_ = »-n;", "'-' does not apply to u32"],
      ["var m = mat2x2f(); m = »-m;", "'-' does not apply to mat2x2f"],
      ["_ = »sign(n);", "sign cannot take (u32)"],
      ["_ = »sign(vec2(1u));", "sign cannot take (vec2u)"],
      ...["<", ">", "<=", ">="].flatMap((operator) => [
        [`let b = true; _ = b »${operator} false;`, "cannot compare bool with bool"],
        [`_ = vec2(n == 1) »${operator} vec2(true);`, "cannot compare vec2<bool> with vec2<bool>"],
      ]),
      ["out[0] = »f32(n);", "the assigned value must be u32, not f32", "convert it with u32(…)"],
      ["let a: u32 = »-1;", "-1 does not fit in u32"],
      ["if »n {}", "a condition must be bool, not u32", "compare it with 0"],
      ["if »vec2(n) > vec2(1) {}", "a condition must be bool, not vec2<bool>", "use all(…) or any(…)"],
      ["_ = out[»1.5];", "an index must be i32 or u32, not abstract-float"],
      ["_ = twice(»1i);", "'x' of 'twice' must be u32, not i32", "write `1u`"],
      ["_ = »twice();", "'twice' takes 1 argument, not 0"],
      ["_ = »max(n, 1f);", "max cannot take (u32, f32)"],
      ["_ = »vec3f(1, 2);", "vec3f has 3 components, but is given 2"],
      ["_ = vec2f(»n, 1);", "a part of vec2f must be f32, not u32", "convert it with f32(…)"],
      ["_ = »bitcast<vec2u>(n);", "cannot bitcast u32 to vec2u: it takes numbers or vectors of the same size"],
      ["let a = 1; »a = 2;", "'a' is a value, and cannot be assigned to", "declare it with 'var'"],
      ["»lane++;", "'lane' is a value, and cannot be assigned to", "copy it into a 'var'"],
      ["var v = vec2f(); _ = »&v.x;", "a vector's components have no address"],
      ["»min(n, n);", "the result of 'min' must be used", "write '_ =' before the call"],
      ["_ = »S;", "'S' is a type, not a value"],
      ["_ = »1h;", "1h needs the extension f16", "write 'enable f16;' at the top"],
      ["let »filter = 1;", "'filter' is a reserved word"],
      ["const a = »n;", "the value of the const 'a' must be a constant expression"],
      ["const a = »size;", "the value of the const 'a' cannot depend on an override"],
      ["var a: »array<u32, size>;", "'a' needs a fixed size in the function address space"],
      ["_ = »sqrt(-1.0);", "sqrt(-1) has no finite value"],
      ["_ = »log(0.0);", "log(0) has no finite value"],
      ["_ = »normalize(vec2f());", "normalize(vec2f(0f, 0f)) has no finite value"],
      ["_ = »exp(100f);", "2.6881171418161356e+43 does not fit in f32"],
      ["_ = 1 »/ (size - 2);", "division by zero"],
      ["_ = n »>> 32;", "u32 can be shifted by 31 at most"],
      ["_ = tile[»2 + 2];", "index 4 is out of range: the count is 4"],
      ["const_assert »1 > 2;", "the const_assert does not hold"],
    ]
  ) assertRefused(inMain(body), ...message);
});

Deno.test("the fix for an operator's operands is one that compiles", () => {
  for (
    const [wrong, fix, mended] of [
      ["_ = vec2(n) & 1;", "convert the right side with vec2u(…)", "_ = vec2(n) & vec2u(1);"],
      ["_ = n | vec2(n);", "convert the left side with vec2u(…)", "_ = vec2u(n) | vec2(n);"],
      ["_ = vec2(n) << i32(n);", "convert the right side with vec2u(u32(…))", "_ = vec2(n) << vec2u(u32(i32(n)));"],
      ["_ = vec2(n) * 2f;", "write `2u`", "_ = vec2(n) * 2u;"],
      ["let f = 1.0; _ = f << n;", "write `1i` where 'f' is declared", "let f = 1i; _ = f << n;"],
      ["_ = f32(n) >> n;", "convert the left side with i32(…)", "_ = i32(f32(n)) >> n;"],
      ["_ = f32(n) & n;", "convert the left side with u32(…)", "_ = u32(f32(n)) & n;"],
      ["var x = 1.5; x += n;", "convert the right side with f32(…)", "var x = 1.5; x += f32(n);"],
      ["var x = 0; x += n;", "write `0u` where 'x' is declared", "var x = 0u; x += n;"],
      ["out[0] *= 0.5;"],
      ["out[0] &= vec2(n);"],
      ["_ = vec2f() + vec3(n);"],
    ]
  ) {
    assert.deepEqual(errorsIn(inMain(wrong)).map(({ details }) => details.fix), [fix], wrong);
    if (mended) assert.deepEqual(compile(inMain(mended)).warnings, []);
  }
});

Deno.test("a member's wrong attribute stops an entry point that takes the struct", () => {
  assertRefused(
    "struct In { »@builtin(workgroup_id) id: u32 } @compute @workgroup_size(1) fn main(given: In) {}",
    "@builtin(workgroup_id) must be vec3u, not u32",
  );
});

Deno.test("the rules of statements and entry points are checked", () => {
  for (
    const [body, declarations, reason] of [
      ["»break;", "", "'break' must be in a loop or a 'switch'"],
      ["loop { continuing { »continue; break if true; } }", "", "'continue' cannot leave a 'continuing' block"],
      ["loop { continuing { »return; } }", "", "a 'continuing' block cannot return"],
      ["loop { »break if true; }", "", "'break if' must be the last statement of a 'continuing' block"],
      ["»switch n { case 1 {} }", "", "the 'switch' has no 'default'"],
      ["switch n { case 1, »1 {} default {} }", "", "the 'switch' has 1 twice"],
      ["switch n { case »1i {} default {} }", "", "a case's value must be u32, not i32"],
      ["return »1;", "", "the function returns nothing"],
      ["_ = f();", "fn »f() -> u32 { if n > 0 { return 1; } }", "'f' can reach its end without returning u32"],
      ["f();", "fn f() { »discard; }", "discard needs a fragment, which a compute kernel lacks"],
      ["_ = »dpdx(1f);", "", "dpdx needs derivatives, which a compute kernel lacks"],
      ["f(&out);", "fn f(p: ptr<storage, array<u32>>) {} const_assert »false;", "the const_assert does not hold"],
      ["f(&n);", "fn f(p: ptr<storage, u32>) { »*p = 1; }", "'n' is read-only"],
      [
        "f(&out);",
        "fn f(p: ptr<storage, array<u32, 2>, read_write>) { _ = »*p; }",
        "this pointer leads to array<u32>, so it cannot be read or assigned whole",
      ],
    ]
  ) assertRefused(inMain(body, declarations), reason);
  for (
    const [parameter, reason] of [
      ["»id: vec3u", "an entry point's parameter needs @builtin(…)"],
      ["»@builtin(workgroup_id) id: u32", "@builtin(workgroup_id) must be vec3u, not u32"],
      ["@builtin(position) »at: vec4f", "a compute entry point cannot take @builtin(position)"],
    ]
  ) assertRefused(`@compute @workgroup_size(1) fn main(${parameter}) {}`, reason);
});

Deno.test("one run reports each error once, and none that follows from another", () => {
  for (
    const marked of [
      inMain("let a = n »+ 1f; _ = a + 1;\nlet b: u32 = »1.5; _ = b »+ 1f;\nif »n { out[0] = »true; }"),
      inMain("let a = 1»\nlet b = »;\nfor (var i = 0; i < »; i++) { _ = i; }\nif n > 0 { _ = »); } else { _ = »$; }"),
      inMain("if n > 0 »out[0] = 1; else if n > 1 out[0] = 2; else out[0] = 3;\n_ = »;"),
      inMain("f(); _ = »nn; _ = T(); _ = n »+ 1f;", "fn f() { _ = 1 + »; }\nstruct T { a »u32 }"),
      `fn f() { if true »{\n${MAIN} { f(); _ = lane »+ 1f; }`,
    ]
  ) {
    const { places, text } = unmarked(marked);
    assert.deepEqual(errorsIn(text).map(placeOf), places, text);
  }
  const many = errorsIn(inMain("_ = n + 1f;\n".repeat(500)));
  assert.equal(many.length, 20);
  assert.equal(many[0].message.match(/cannot add/g).length, 20);
});

Deno.test("a barrier in control flow that is not uniform gets a warning that says why", () => {
  const [warning, ...rest] =
    compile(inMain("let mine = lane * 2;\nif mine > n { sync(); }", "fn sync() { workgroupBarrier(); }")).warnings;
  assert.equal(
    warning.message,
    `<wgsl>:8:15: warning: 'sync' calls workgroupBarrier, so it must be called in uniform control flow; Chrome will refuse this
  if mine > n { sync(); }
                ^^^^^^
  <wgsl>:8:4: whether it is reached depends on this condition
  <wgsl>:6:70: 'lane' differs between invocations
  fix: move it out of the branch, and let no invocation leave before it`,
  );
  assert.equal(String(warning), warning.message.split("\n")[0]);
  assert.deepEqual(rest, []);
});

Deno.test("uniformity follows values through variables, pointers, calls and jumps", () => {
  const functions = `fn put(p: ptr<function, u32>, v: u32) { *p = v; } fn same(v: u32) -> u32 { return v; }
    fn gate(v: u32) { if v > 0 { workgroupBarrier(); } }`;
  const barrier = "if x > 0 { workgroupBarrier(); }";
  for (
    const [isUniform, body] of [
      [true, `var x = lane; x = n; ${barrier}`],
      [true, `var x = lane; let p = &x; *p = n; ${barrier}`],
      [true, `var x = lane; put(&x, n); ${barrier}`],
      [false, `var x = n; put(&x, lane); ${barrier}`],
      [false, `var x = n; if lane > 0 { x = 1; } ${barrier}`],
      [false, `var v = vec2(lane); v.x = n; let x = v.x; ${barrier}`],
      [true, `let x = same(n) + arrayLength(&out) + workgroupUniformLoad(&tile[n]); ${barrier}`],
      [false, `let x = same(lane); ${barrier}`],
      [false, `let x = out[0]; ${barrier}`],
      [false, "_ = workgroupUniformLoad(&tile[lane]);"],
      [true, "gate(n);"],
      [false, "gate(lane);"],
      [false, "if lane > 0 { return; } workgroupBarrier();"],
      [true, "loop { if lane > 0 { break; } } workgroupBarrier();"],
      [false, "loop { workgroupBarrier(); if lane > 0 { break; } }"],
      [false, `var x = n; for (var i = 0; i < 2; i++) { ${barrier} x = lane; }`],
      [true, `var x = n; loop { ${barrier} x = lane; break; }`],
      [false, `var x = n; switch n { case 1 { x = lane; break; } default {} } ${barrier}`],
      [true, `var x = n; if n > 0 { x = lane; return; } ${barrier}`],
      [false, "while workgroupUniformLoad(&tile[0]) > lane { break; }"],
      [false, "while n > 0 { workgroupBarrier(); if lane > 0 { return; } break; }"],
      [true, "for (; workgroupUniformLoad(&tile[0]) > lane;) { break; }"],
      [true, `var x = n; while n > 0 { ${barrier} x = lane; break; }`],
      [false, "const ON = false; if ON && lane > 2 { workgroupBarrier(); }"],
      [false, "if !(true || lane > 2) || false { workgroupBarrier(); }"],
      [true, "if false && n > 2 { workgroupBarrier(); }"],
      [true, "let x: u32 = select(1, 2, false && lane > 2);"],
      [true, `var v = vec2(lane); v.yx = vec2(n); let x = v.x; ${barrier}`],
      [false, `var v = vec3(lane); v.yx = vec2(n); let x = v.x; ${barrier}`],
      [true, "if n > 0 { return; } else if lane > 0 { out[0] = 1; } workgroupBarrier();"],
    ]
  ) assert.equal(compile(inMain(body, functions)).warnings.length, Number(!isUniform), body);
});

Deno.test("a mistake counts against a kernel only if the kernel uses it", () => {
  const source = `override unset: u32; const wrong: u32 = 1.5; alias Broken = array<u32, wrong>;
    @compute @workgroup_size(1) fn good() {}
    @compute @workgroup_size(1) fn bad() { _ = wrong; }
    @compute @workgroup_size(1) fn wanting() { _ = unset; }`;
  const good = compile(source, { entryPoint: "good" });
  assert.deepEqual(good.warnings.map(placeOf), ["1:41"]);
  assert.throws(() => good.type("Broken"), /must be u32/);
  assert.throws(() => compile(source, { entryPoint: "bad" }), /must be u32/);
  assert.throws(() => compile(source, { entryPoint: "wanting" }), /'unset' has no value/);
});

Deno.test("shaders of other stages beside a kernel earn no warning", () => {
  const { warnings } = compile(`
    @group(0) @binding(0) var t: texture_2d<f32>; @group(0) @binding(1) var s: sampler;
    @group(0) @binding(2) var many: texture_multisampled_2d<f32>;
    struct Out { @builtin(position) at: vec4f, @location(0) @interpolate(flat) n: u32 }
    @vertex fn corner(@location(0) p: vec2f) -> Out { return Out(vec4f(p, 0, 1), 1); }
    @fragment fn shade(in: Out) -> @location(0) vec4f {
      let colour = textureSample(t, s, in.at.xy) + textureLoad(many, vec2(0), 1);
      if colour.a < 0.5 { discard; }
      return dpdx(colour);
    }
    @compute @workgroup_size(1) fn main() {}`);
  assert.deepEqual(warnings, []);
});
