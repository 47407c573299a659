/** Runs the tests of the runtime's own work again, on devices with other limits. See `open` in support/gpu.js. */
import assert from "node:assert/strict";
import { globSync } from "node:fs";
import { join } from "node:path";
import { OTHER_LIMITS } from "../support/gpu.js";
import { run } from "../tools/support.js";

/** These make devices of their own or none, or spend their time on what no limit changes. */
const LEFT_OUT =
  /^(compiler|wgsl|device|other_)|\b(command|refusal|allocation_failures|collection|pages|scale|graph|race_property|call_sites|typing)_|images.(example|mappings|sampling)/;
const HERE = import.meta.dirname;
const FILES = globSync("**/*_test.js", { cwd: HERE }).filter((file) => !LEFT_OUT.test(file));

for (const name of Object.keys(OTHER_LIMITS)) {
  Deno.test(`the runtime's tests pass under ${name} limits`, async () => {
    const args = ["test", "--no-check", "--allow-all", ...FILES.map((file) => join(HERE, file))];
    const env = { CAIRN_LIMITS: name, NO_COLOR: "1" };
    const { code, output } = await run(Deno.execPath(), args, { env });
    assert.equal(code, 0, output.replace(/^.* \.\.\. (ok|ignored) .*\n/gm, ""));
    assert.ok(Number(/(\d+) passed/.exec(output)[1]) > 200, output);
  });
}
