import assert from "node:assert/strict";

for (const name of ["optimiser.ts", "frontier_search.ts", "image_pipeline.ts", "conjugate_gradient.ts"]) {
  Deno.test(`examples/${name} checks itself against the CPU, with no permission`, async () => {
    const args = ["run", "--no-prompt", import.meta.resolve(`../examples/${name}`)];
    const { success, stdout, stderr } = await new Deno.Command(Deno.execPath(), { args }).output();
    assert.ok(success, new TextDecoder().decode(stderr));
    const output = new TextDecoder().decode(stdout);
    assert.match(output, /match the CPU/);
    if (name === "image_pipeline.ts") assert.ok(Number(/^8000 jobs .* became (\d+) dispatches/.exec(output)[1]) <= 16);
    if (name === "conjugate_gradient.ts") assert.match(output, /^601 jobs and 100 copies became 1 dispatch/);
  });
}
