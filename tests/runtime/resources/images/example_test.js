import assert from "node:assert/strict";
import { fileURLToPath } from "node:url";
import { decode } from "fast-png";

Deno.test("the contact sheet example agrees with the CPU and writes a PNG", async () => {
  const example = fileURLToPath(import.meta.resolve("../../../../examples/contact_sheet.ts"));
  const path = await Deno.makeTempFile({ suffix: ".png" });
  try {
    const args = ["run", `--allow-write=${path}`, example, path];
    const { success, stderr } = await new Deno.Command(Deno.execPath(), { args }).output();
    assert.ok(success, new TextDecoder().decode(stderr));
    const { width, height, data } = decode(await Deno.readFile(path));
    assert.deepEqual([width, height], [624, 312]);
    assert.ok(new Set(new Uint32Array(data.slice().buffer)).size > 1000, "the sheet has many colours");
  } finally {
    await Deno.remove(path);
  }
});
