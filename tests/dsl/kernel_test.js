import assert from "node:assert/strict";
import { CompileError } from "../../mod.ts";
import { ADD, assertRefusals, check, errorOf, run } from "./support.js";

Deno.test("entry, override and masked ranges reach the compiler", async () => {
  const lines = await run(`heap h: resources[4]
    buffer out: u32[1]
    buffer base: u32[] = [100]
    h[1] = base
    kernel k = wgsl """
    override step: u32; @id(7) override twice = false;
    @group(1) @binding(0) var<storage, read_write> out: u32;
    @group(1) @binding(1) var<uniform> base: u32;
    @compute @workgroup_size(1) fn other() { out = 1; }
    @compute @workgroup_size(1) fn wanted() { out = base + select(step, 2 * step, twice); }
    """ {
      entry wanted
      override step = 3 + 4
      override 7 = true
      map group 1 binding 0..4 only uniform, sampler = constantOffset
    }
    dispatch k(out: out) groups(1)
    print out`);
  assert.deepEqual(lines, ["out = [114]"]);
});

Deno.test("errors in WGSL point at the user's own line", async () => {
  const wgsl = "\n@compute @workgroup_size(1) fn main() {\n  let a = missing;\n}";
  assert.match(
    (await errorOf(check(`\nkernel k = wgsl """${wgsl}"""`))).message,
    /^t.cairn:4:11: .*\n +let a = missing/,
  );
  const files = { "sub/k.wgsl": wgsl.replaceAll("\n", "\r\n") };
  assert.match((await errorOf(check('kernel k = wgsl "sub/k.wgsl"', files))).message, /^sub\/k.wgsl:3:11: /);
});

Deno.test("the device compiles every kernel before any statement runs", async () => {
  const text = 'print 1\nkernel k = wgsl """\n@compute @workgroup_size(1) fn main() {\n  let a: u32 = 1.5f;\n}"""';
  const error = await errorOf(run(text, { print: () => assert.fail("it ran") }));
  assert.ok(error instanceof CompileError);
  assert.match(error.message, /^t.cairn:4:/);
});

Deno.test("wrong kernels are refused", () =>
  assertRefusals([
    ['kernel k = wgsl "none.wgsl"', "1:17: cannot read none.wgsl: there is no such file"],
    [`${ADD} {\n  map x = pushIdx(pushOffset: 0)\n}`, "2:3:", "did you mean 'pushIndex'?"],
    [`${ADD} {\n  map x = pushIndex(pushOfset: 0)\n}`, "did you mean 'pushOffset'?"],
    [`${ADD} {\n  map x = pushIndex(pushOffset: 2)\n}`, "2:3:", "VUID-"],
    [`${ADD} { map x = pushIndex(group: 2) }`, "unknown field 'group'"],
    [`${ADD} { map xx = pushIndex() }`, "did you mean 'x'?"],
    [`${ADD} { map group 0 binding 0 only unifrom = pushIndex() }`, "did you mean 'uniform'?"],
    [`${ADD} { entry mian }`, "did you mean 'main'?"],
    [`${ADD} { override size = 1 }`, "no override 'size'"],
    [`${ADD} {\n entry main\n entry main\n}`, "3:2: a kernel has one entry point"],
  ]));
