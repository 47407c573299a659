/** Each pass alone: WGSL before, and WGSL after. */
import assert from "node:assert/strict";
import { Source } from "../../../runtime/base/source.ts";
import { findLostConditions } from "../../../runtime/compiler/analyses/uniform_conditions.ts";
import { analyze } from "../../../runtime/compiler/analysis.ts";
import { kernelLibrary, moduleLibrary } from "../../../runtime/compiler/library/fixed.ts";
import { addChecks } from "../../../runtime/compiler/passes/checks.ts";
import { hideConstantLets } from "../../../runtime/compiler/passes/driver/constant_lets.ts";
import { spellOutZeroes } from "../../../runtime/compiler/passes/driver/explicit_zeroes.ts";
import { widenHalfBuiltins } from "../../../runtime/compiler/passes/driver/f16_builtins.ts";
import { flattenBranches } from "../../../runtime/compiler/passes/driver/shallow_branches.ts";
import { dropUnreachableCode } from "../../../runtime/compiler/passes/driver/unreachable_code.ts";
import { addEntryPoint, addStep } from "../../../runtime/compiler/passes/fusion.ts";
import { lowerToHeap } from "../../../runtime/compiler/passes/heap.ts";
import { lowerImages } from "../../../runtime/compiler/passes/images.ts";
import { Lowering } from "../../../runtime/compiler/passes/lowering.ts";
import { nameConstants } from "../../../runtime/compiler/passes/named_constants.ts";
import { bindNatively } from "../../../runtime/compiler/passes/native_bindings.ts";
import { specialisePointers } from "../../../runtime/compiler/passes/pointers.ts";
import { rename } from "../../../runtime/compiler/passes/renaming.ts";
import { nameResultStructs } from "../../../runtime/compiler/passes/result_structs.ts";
import { splitSwizzleStores } from "../../../runtime/compiler/passes/swizzle_stores.ts";
import { addVotes } from "../../../runtime/compiler/passes/votes.ts";
import { print } from "../../../runtime/compiler/printer.ts";
import { Sites } from "../../../runtime/compiler/sites.ts";
import { checkModule } from "../../../runtime/wgsl/module.ts";
import { range } from "../../support/gpu.js";

const MAIN = "@compute @workgroup_size(1, 1, 1) fn main()";

function squeezed(code) {
  return code.replace(/\s+/g, " ").trim();
}

function printed(entry) {
  return squeezed(print(rename(entry), []).code);
}

function entryOf(text) {
  const module = checkModule(new Source(text, { file: "before" }));
  assert.deepEqual(module.problems, []);
  return module.meanings.get(module.globals.get("main")).fn;
}

/** `after` is the whole module. */
function testPass(name, pass, before, after) {
  Deno.test(name, () => assert.equal(printed(pass(entryOf(before))), squeezed(after)));
}

/** For a pass that draws on the library. `after` is a part of the module. */
function testLowering(name, pass, before, after) {
  Deno.test(name, () => {
    const { entry, bindings } = analyze(before, {});
    const library = kernelLibrary(moduleLibrary({ checked: true, originWords: 0, recordWords: 8 }));
    library.add(
      new Map([
        ["cairn_get_0", "fn cairn_get_0(word: u32) -> u32 { return 0; }"],
        ["cairn_put_0", "fn cairn_put_0(word: u32, v: u32) {}"],
        ["cairn_at_rows", "fn cairn_at_rows(i: u32) -> cairn_Ref { return cairn_Ref(); }"],
      ]),
    );
    const code = printed(pass(entry, new Lowering(bindings, library, new Sites())));
    assert.ok(code.includes(squeezed(after)), code);
  });
}

testPass(
  "a swizzle store becomes one for each component, and its index is taken once",
  splitSwizzleStores,
  `${MAIN} { var v: array<vec3f, 2>; var i = 1; v[i].zx += vec2f(1, 2); }`,
  `${MAIN} { var v: array<vec3f, 2>; var i = 1i; let index = i; let parts = v[index].zx + vec2f(1f, 2f);
    v[index].z = parts.x; v[index].x = parts.y; }`,
);

testPass(
  "a built-in's struct is copied into one with a name",
  nameResultStructs,
  `${MAIN} { var r = modf(1.5); r = modf(r.fract); }`,
  `${MAIN} { var r = modf_result_f32(0.5f, 1f); r = cairn_modf(r.fract); }
   fn cairn_modf(a: f32) -> modf_result_f32 { let result = modf(a); return modf_result_f32(result.fract, result.whole); }
   struct modf_result_f32 { fract: f32, whole: f32, }`,
);

testPass(
  "a function is copied for each shape of pointer, and pointer lets go",
  specialisePointers,
  `var<workgroup> w: array<u32, 4>;
   fn put(p: ptr<workgroup, u32>, q: ptr<function, u32>) { *p = *q; }
   ${MAIN} { var a: array<u32, 2>; let p = &w[a[0]]; put(p, &a[1]); put(&w[2], &a[0]); *p = 1; }`,
  `var<workgroup> w: array<u32, 4>;
   fn put(p_index: u32, q: ptr<function, array<u32, 2>>, q_index: u32) { w[p_index] = (*q)[q_index]; }
   ${MAIN} { var a: array<u32, 2>; let p_index = a[0u]; put(p_index, &a, 1u); put(2u, &a, 0u); w[p_index] = 1u; }`,
);

testPass(
  "a var in a loop is given its zero, and no other is",
  spellOutZeroes,
  `${MAIN} { var a: u32; while a < 2 { var b: vec2u; a++; } }`,
  `${MAIN} { var a: u32; while (a < 2u) { var b = vec2u(0u, 0u); a += 1u; } }`,
);

testPass(
  "dead code goes, and a function ends in a return",
  dropUnreachableCode,
  `fn f() -> u32 { loop { return 1; let k = 2; continuing { _ = k; } } } ${MAIN} { _ = f(); return; _ = f(); }`,
  `fn f() -> u32 { loop { return 1u; } return 0u; } ${MAIN} { _ = f(); return; }`,
);

testPass(
  "a cast of halves packs them",
  widenHalfBuiltins,
  `enable f16; ${MAIN} { var h: vec2h; _ = bitcast<i32>(h); h = bitcast<vec2h>(h); }`,
  `${MAIN} { var h: vec2h; _ = cairn_bitcast_f16(h); h = h; }
   fn cairn_bitcast_f16(a: vec2h) -> i32 { return bitcast<i32>(pack2x16float(vec2f(a))); }`,
);

testPass(
  "a let is hidden only where it is out of range",
  hideConstantLets,
  `${MAIN} { var a: array<u32, 2>; let one = 1u; let far = 32u; a[one] = (a[far] << far) >> one; }`,
  `${MAIN} { var a: array<u32, 2>; let one = 1u; let far = 32u;
    a[one] = (a[cairn_at_run_time(far)] << cairn_at_run_time(far)) >> one; }
   fn cairn_at_run_time(a: u32) -> u32 { return a; }`,
);

testPass(
  "a long chain is cut into runs",
  flattenBranches,
  `${MAIN} { var x = 0u; ${range(21, (k) => `if x == ${k} { x = 1; }`).join(" else ")} else { return; } }`,
  `${MAIN} { var x = 0u; var exit: u32;
    if (exit == 0u) { switch (0u) { case default { ${
    range(20, (k) => `if (x == ${k}u) { x = 1u; exit = 1u; break; }`).join(" ")
  } } } }
    if (exit == 0u) { switch (0u) { case default { if (x == 20u) { x = 1u; exit = 1u; break; } { exit = 2u; break; } } } }
    if (exit == 2u) { return; } }`,
);

testPass(
  "constants are folded, and keep their names",
  nameConstants,
  `const ROW = array(1, 2); const GRID = array(ROW, ROW); const HALF = mix(0, 1, 0.5);
   ${MAIN} { var i = GRID[1][0]; _ = f32(GRID[i][i]) * HALF + HALF / 2; }`,
  `const GRID = array<array<i32, 2>, 2>(array<i32, 2>(1i, 2i), cairn_constant); const HALF = 0.5f;
   ${MAIN} { var i = 1i; _ = f32(GRID[i][i]) * HALF + 0.25f; }
   const cairn_constant = array<i32, 2>(1i, 2i);`,
);

testPass(
  "a name changes only if it would hide another",
  (entry) => entry,
  `alias Word = u32; var<private> g: Word; fn min() {}
   ${MAIN} { min(); { let a = g; let g = a; { let a = g; } } { let a = 1; } }`,
  `var<private> g: u32; fn min_1() { }
   ${MAIN} { min_1(); { let a = g; let g_1 = a; { let a_1 = g_1; } } { let a = 1i; } }`,
);

const DATA = "struct S { a: u32, b: array<u32> } @group(3) @binding(7) var<storage, read_write> data: S;";

testLowering(
  "bindings are numbered anew, and promoted",
  (entry, { bindings }) => bindNatively(entry, bindings, { promoted: [true] }),
  `@group(3) @binding(7) var<storage> data: u32; ${MAIN} { _ = data; }`,
  "@group(0) @binding(5) var<storage, read_write> data: u32;",
);

testLowering(
  "accesses to a buffer become calls on references",
  lowerToHeap,
  `${DATA} ${MAIN} { data.b[data.a] += arrayLength(&data.b); }`,
  `var<private> data: cairn_Ref; ${MAIN} {
     let place = cairn_item(cairn_field(data, 4u), cairn_load_data_u32(data), 4u);
     cairn_store_data_u32(place, cairn_load_data_u32(place) + cairn_length(cairn_field(data, 4u), 4u)); }`,
);

testLowering(
  "an element of a binding_array is looked up once",
  lowerToHeap,
  `@heap var<storage> rows: binding_array<vec2u>; ${MAIN} { let row = &rows[5]; _ = row.x + row.y; }`,
  "let row = cairn_at_rows(5u); _ = cairn_load_rows_u32(row) + cairn_load_rows_u32(cairn_field(row, 4u));",
);

testLowering(
  "each access is guarded, with a site of its own",
  addChecks,
  `${DATA} ${MAIN} { data.b[data.a] = arrayLength(&data.b); }`,
  "cairn_writing(data.b[cairn_reading(data.a, 0u)], 2u) = arrayLength(&cairn_measuring(data.b, 1u));",
);

testLowering(
  "a texture becomes a struct, and its functions the library's",
  lowerImages,
  `@group(0) @binding(0) var t: texture_2d<f32>;
   fn size(of_it: texture_2d<f32>) -> vec2u { return textureDimensions(of_it, 1); } ${MAIN} { _ = size(t); textureBarrier(); }`,
  `var<private> t: cairn_Handle; fn size(of_it: cairn_Handle) -> vec2u { return cairn_dimensions(of_it, 1i, 0u).xy; }
   ${MAIN} { _ = size(t); storageBarrier(); }`,
);

testLowering(
  "only the conditions that a barrier depends on are voted on",
  (entry, { library }) => addVotes(entry, findLostConditions(entry, () => true, true), library),
  `@group(0) @binding(0) var<uniform> n: u32; ${MAIN} { if n > 1 { return; } workgroupBarrier(); if n > 2 { return; } }`,
  "if (cairn_agree(n > 1u)) { return; } workgroupBarrier(); if (n > 2u) { return; }",
);

testLowering(
  "the generated entry point gives the user's its job's own grid",
  (entry, { library }) =>
    addEntryPoint(
      addStep(entry, { jobs: "each", grid: "linear" }, library, { prologue: [], epilogue: [] }),
      library,
      [],
    ),
  "@compute @workgroup_size(8) fn main(@builtin(global_invocation_id) id: vec3u) {}",
  `let cairn_invocation = cairn_group * vec3u(8u, 1u, 1u) + cairn_local;
   if (cairn_runs) { main(cairn_invocation); }`,
);
