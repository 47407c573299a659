import assert from "node:assert/strict";

for (const name of ["optimiser.ts", "frontier_search.ts"]) {
  Deno.test(`examples/${name} checks itself against the CPU, with no permission`, async () => {
    const args = ["run", "--no-prompt", import.meta.resolve(`../examples/${name}`)];
    const { success, stdout, stderr } = await new Deno.Command(Deno.execPath(), { args }).output();
    assert.ok(success, new TextDecoder().decode(stderr));
    assert.match(new TextDecoder().decode(stdout), /match the CPU/);
  });
}
