import assert from "node:assert/strict";
import { CompileError } from "../../../mod.ts";
import { describeCall } from "../../../runtime/base/call_site.ts";
import { deno, inFolder, path } from "../../cli/support.js";
import { failure, gpuTest, range, u32 } from "../../support/gpu.js";
import { assertFault, faultsOf, main, X } from "./support.js";

const POKE = `${X} var<immediate> at: u32; ${main()} { x[at] = 1; }`;

/** The file and line of the call. */
function here() {
  return /file:\S+:\d+:/.exec(new Error().stack.split("\n")[2])[0];
}

gpuTest("a compile error names the call that made the kernel", async (gpu) => {
  await assert.rejects(gpu.kernel("fn"), failure(CompileError, `the kernel was created at ${here()}`));
});

gpuTest("a fault names the calls that made and dispatched its kernel, and the argument", async (gpu) => {
  const [kernel, created] = [await gpu.kernel(POKE), here()];
  const job = (at) => ({ args: { x: gpu.buffer("u32", 1) }, push: u32(at), groups: 1 });
  const sound = () => range(40, () => gpu.dispatch(kernel, job(0)));
  const bad = () => (gpu.dispatch(kernel, job(1)), here());
  const tokens = [{ type: "kernel", kernels: [kernel] }, { type: "dispatch", from: gpu.buffer(u32(1, 1, 1)) }];
  const ways = {
    alone: bad,
    fused: () => [sound(), bad(), sound()][1],
    listed: (site) => (gpu.commands(() => (sound(), site = bad())).run(3), site),
    batched: () => (gpu.batch(kernel, [job(0), job(1)]).run(), here()),
    generated: () => (gpu.push(0, u32(1)), gpu.execute({ args: job().args, max: 1, tokens }), here()),
  };
  for (const [way, run] of Object.entries(ways)) {
    const site = run();
    const { createdAt, dispatchedAt, argument } = assertFault(await faultsOf(gpu), "out-of-range");
    assert.ok(createdAt.startsWith(created) && dispatchedAt?.startsWith(site), `${way}: ${dispatchedAt}, not ${site}`);
    assert.equal(argument, "x");
  }
}, { checked: true });

gpuTest("past the limit of sites, a fault names a call of its kernel, and says that it may be later", async (gpu) => {
  const [kernel, x] = [await gpu.kernel(POKE), gpu.buffer("u32", 1)];
  const poke = (at) => (gpu.dispatch(kernel, { args: { x }, push: u32(at), groups: 1 }), here());
  const site = range(3000, (n) => poke(Number(n === 2999)))[0];
  assert.match(
    assertFault(await faultsOf(gpu), "out-of-range").dispatchedAt.replace(site, ""),
    /^\d+ or a later call$/,
  );
  poke(1);
  assert.match(assertFault(await faultsOf(gpu), "out-of-range").dispatchedAt.replace(site, ""), /^\d+$/);
}, { checked: true });

Deno.test("a call is named in full if its path has brackets or an at sign", () => {
  const where = "file:///a%20(copy)/@me/main.ts:3:7";
  for (const frame of [`at ${where}`, `at async run (${where})`, `run@${where}`]) {
    assert.equal(describeCall({ stack: `Error\n    ${frame}` }), where);
  }
});

Deno.test("faults and lines that nothing waited for are shown before the process ends", async () => {
  const program = (ending, opening = "") =>
    `${opening} import { Runtime } from ${JSON.stringify(path("mod.ts"))};
    const gpu = await Runtime.create({ checked: true });
    const kernel = await gpu.kernel(\`${X} ${main()} { print(6 * 7); x[x[0]] = 1; }\`);
    gpu.dispatch(kernel, { args: { x: gpu.buffer("u32", [5]) }, groups: 1 });
    ${ending}`;
  for (const ending of ["", "Deno.exit(0);", "await gpu.dispose();", "throw new Error('mine');"]) {
    const { code, out, err } = await inFolder({ "a.js": program(ending) }, (at) => deno(["run", "-A", "a.js"], at));
    assert.equal(out.match(/6 \* 7 = 42/g)?.length, 1, ending + err);
    assert.equal(err.match(/index 5 is out of range/g)?.length, 1, ending + err);
    assert.equal(code, 1, ending);
  }
  const run = (command, ending) => inFolder({ "a.js": program(ending) }, (at) => deno([command, "-A", "a.js"], at));
  const tested = await run("test", `Deno.test("does not wait", () => {});`);
  assert.match(tested.out, /6 \* 7 = 42[^]*index 5 is out of range/);
  assert.equal(tested.code, 1);
  assert.match((await run("run", "gpu.finish(); Deno.exit(0);")).err, /printed lines may be lost|index 5 is out/);
  const handler = `addEventListener("unhandledrejection", (event) => event.preventDefault());`;
  const handled = `Promise.reject(new Error("mine"));
    setTimeout(() => gpu.finish().catch(({ faults }) => console.log(faults[0].kind)), 20);`;
  const { code, out } = await inFolder({ "a.js": program(handled, handler) }, (at) => deno(["run", "-A", "a.js"], at));
  assert.deepEqual([code, out.trim().split("\n").at(-1)], [0, "out-of-range"]);
});
