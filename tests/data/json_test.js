import assert from "node:assert/strict";
import { PARTICLES, read, refuses, write } from "./support.js";

const json = (text, type = "f32", options = {}) => read(text, "a.json", type, options);

Deno.test("lists, nested lists and objects fill their types", async () => {
  assert.deepEqual(await json("[[1, 2], [3, 4]]"), [1, 2, 3, 4]);
  assert.deepEqual(await json("[1, 2, 3, 4]", "vec2f"), [[1, 2], [3, 4]]);
  assert.deepEqual(await json('[NaN, -Infinity, "inf", "2", true]'), [NaN, -Infinity, Infinity, 2, 1]);
  assert.deepEqual(await json("[9007199254740993]", "i64"), [9007199254740993n]);
  assert.deepEqual(await json(JSON.stringify(PARTICLES), "Particle"), PARTICLES);
  assert.deepEqual(await json(JSON.stringify(PARTICLES), "f32", { column: "mass" }), [0.5, 1.5]);
  assert.deepEqual(await json('{"x": [1, 2], "y": [3, 4]}', "vec2f", { column: ["y", "x"] }), [[3, 1], [4, 2]]);
});

Deno.test("a wrong value is reported with its place and path", async () => {
  await refuses(json("[1,\n null]"), /a\.json:2:2: data\[1\] is null/);
  await refuses(json('[{"pos": [1, 2, 3], "mass": 1, "id": -1}]', "Particle"), /data\[0\]\.id is -1, which does not/);
  await refuses(json('[{"pos": [1, 2, 3], "mas": 1}]', "Particle"), /no member "mass".*did you mean 'mas'/s);
  await refuses(json("[[1, 2], [3]]", "vec2f"), /data\[1\] is a list of 1, but a list of 2/);
  await refuses(json('{"x": [1]}'), /column: "x"/);
  await refuses(json("[1.2345678901234567e18]", "i64"), /exactly/);
  await refuses(json("[]", "vec2f"), /no values/);
});

Deno.test("a syntax error is reported with its place", async () => {
  await refuses(json("[1,\n2,]"), /a\.json:2:3: .*remove the comma/s);
  await refuses(json("[1, 2"), /a\.json:1:6: the file ends/);
  await refuses(json('{"a": 1, "a": 2}'), /twice/);
  await refuses(json("[1]\n[2]"), /one list/);
  await refuses(json("[".repeat(100_000)), /nested more than/);
});

Deno.test("saved JSON is standard, with strings for what numbers cannot hold", async () => {
  const parsed = async (values, type) => JSON.parse(new TextDecoder().decode(await write(values, "a.json", type)));
  assert.deepEqual(await parsed([0.1, NaN, -Infinity], "f32"), [0.1, "nan", "-inf"]);
  assert.deepEqual(await parsed([1n, 2n ** 60n], "i64"), [1, "1152921504606846976"]);
  assert.deepEqual(await parsed(PARTICLES, "Particle"), PARTICLES);
});
