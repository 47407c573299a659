import assert from "node:assert/strict";
import { compile } from "../../../mod.ts";
import { SAXPY } from "../../support/kernels.js";

Deno.test("generated WGSL keeps the user's names and has only the helpers that it uses", () => {
  const code = compile(`${SAXPY} fn unused() {}`).emit();
  assert.match(code, /^ {2}if \(id\.x < cairn_length\(y, 4u\)\) \{$/m);
  assert.doesNotMatch(code, /unused\(|atomic|cairn_descriptor|cairn_table|cairn_search|cairn_vote/);
});

Deno.test("only checked kernels carry the code that reports faults", () => {
  const program = compile(SAXPY);
  assert.match(program.emit({ checked: true }), /cairn_report/);
  for (const options of [{}, { fused: true }, { lowering: "auto" }]) {
    assert.doesNotMatch(program.emit(options), /fault|ledger|cairn_note|why/);
  }
});

Deno.test("the bound lowering leaves the user's accesses as they are", () => {
  assert.match(compile(SAXPY).emit({ lowering: "auto" }), /y\[id\.x\] \+= scale \* x\[id\.x\];/);
});

Deno.test("labels and comments never reach the generated WGSL", () => {
  const label = "*/ fn injected() {} \n //";
  assert.equal(
    compile(`// \u00011,2\u0002 remark\n${SAXPY}`, { label }).emit({ checked: true }),
    compile(SAXPY).emit({ checked: true }),
  );
});

Deno.test("only conditions that guard a barrier and come from lowered memory are voted on", () => {
  const votes = (body) =>
    compile(`
      @group(0) @binding(0) var<uniform> n: u32;
      @compute @workgroup_size(4) fn main(@builtin(local_invocation_index) i: u32, @builtin(workgroup_id) w: vec3u) { ${body} }`)
      .emit().match(/(?<!fn )cairn_agree\(/g)?.length ?? 0;
  assert.equal(votes("if n > 0 { workgroupBarrier(); }"), 1);
  assert.equal(votes("if n > 0 { return; } workgroupBarrier();"), 1);
  assert.equal(votes("var m = 0; if n > 0 { m = 2; } for (var k = 0; k < m; k++) { workgroupBarrier(); }"), 1);
  assert.equal(votes("workgroupBarrier(); if n > 0 { return; }"), 0);
  assert.equal(votes("for (var k = 0u; k < w.x; k++) { if i < n { _ = k; } workgroupBarrier(); }"), 0);
});
