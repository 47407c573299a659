import assert from "node:assert/strict";
import fc from "fast-check";
import { DataError } from "../../dsl/data/data_error.ts";
import { decodeData, encodeData } from "../../dsl/data/formats.ts";
import { fixture, PARTICLES, read, refuses, typeOf, utf8, write } from "./support.js";

const FORMATS = ["npy", "csv", "tsv", "json", "bin"];
const TYPES = "f32 f16 f64 i8 u16 i32 u32 i64 address vec2u vec3f mat3x3f array<vec3i,2> Particle Nested".split(" ");

Deno.test("the extension picks the format, unless an option names it", async () => {
  assert.deepEqual(await read("1\n2", "A.CSV", "u32"), [1, 2]);
  assert.deepEqual(await read("1\n2", "a.txt", "u32", { format: "csv" }), [1, 2]);
  await refuses(read("1", "a.xlsx", "u32"), /\.xlsx.*\.npy, \.csv, \.tsv, \.json, \.bin, \.raw, \.png/s);
  await assert.rejects(read("1", "a.csv", "u32", { colum: 0 }), /did you mean 'column'/);
  await assert.rejects(read("1234", "a.bin", "u32", { column: 0 }), /unknown field 'column'/);
  for (const format of [...FORMATS, "png"]) await refuses(read("", `a.${format}`, "u32"), /is empty/);
});

Deno.test("a raw file must hold whole elements", async () => {
  await refuses(read(new Uint8Array(12), "a.raw", "vec3f"), /12 bytes.*16 bytes, of which 4 are padding/s);
  await refuses(read(fixture("vec3f.npy"), "a.bin", "f32"), /NumPy/);
});

for (const format of FORMATS) {
  Deno.test(`any values of any type survive .${format}`, async () => {
    const bytes = fc.uint8Array({ minLength: 384, maxLength: 384 });
    const survives = async (name, random) => {
      const type = typeOf(name);
      const values = type.unpack(random);
      assert.deepEqual(await read(await write(values, `a.${format}`, name), `a.${format}`, name), values);
    };
    await fc.assert(fc.asyncProperty(fc.constantFrom(...TYPES), bytes, survives), { seed: 1, numRuns: 150 });
  });
}

Deno.test("every f16 survives being written as text", async () => {
  const [type, bytes] = [
    typeOf("f16"),
    new Uint8Array(Uint16Array.from({ length: 2 ** 16 }, (_, bits) => bits).buffer),
  ];
  assert.deepEqual(await read(await encodeData(bytes, "a.csv", type), "a.csv", "f16"), type.unpack(bytes));
});

Deno.test("a mutated file gives whole elements or a DataError", async () => {
  const byte = fc.oneof(fc.nat(255), fc.constantFrom(...utf8("\"',;.\n\t #[]{}()09e-")));
  const edits = fc.array(fc.tuple(fc.nat(400), fc.nat(3), fc.array(byte, { maxLength: 2 })), { minLength: 1 });
  for (const format of FORMATS) {
    for (const [name, values] of [["Particle", PARTICLES], ["vec2f", [[1.5, 2], [3, 4]]], ["u32", [1, 20, 300]]]) {
      const file = await write(values, `a.${format}`, name);
      const property = fc.asyncProperty(edits, async (list) => {
        const mutated = [...file];
        for (const [at, removed, added] of list.slice(0, 3)) mutated.splice(at % file.length, removed, ...added);
        const result = await decodeData(Uint8Array.from(mutated), `a.${format}`, typeOf(name)).catch((error) => error);
        if (result instanceof Error) assert.ok(result instanceof DataError, result.stack);
        else assert.equal(result.length % typeOf(name).stride, 0);
      });
      await fc.assert(property, { seed: 2, numRuns: 300 });
    }
  }
});
