import assert from "node:assert/strict";
import { fixture, latin1, PARTICLES, read, refuses, write } from "./support.js";

// NumPy 1.24 wrote the fixtures.
const load = (name, type, options) => read(fixture(name), name, type, options);

function npy(descr, shape, data = []) {
  const header = `{'descr': ${descr}, 'fortran_order': False, 'shape': ${shape}}\n`;
  return new Uint8Array([...latin1("\x93NUMPY\x01\0"), header.length, 0, ...latin1(header), ...data]);
}

Deno.test("NumPy's files are read in C order, whatever their version, order and dtype", async () => {
  assert.deepEqual(await load("vec3f.npy", "f32"), [0, 1, 2, 3, 4, 5]);
  assert.deepEqual(await load("vec3f.npy", "vec3u"), [[0, 1, 2], [3, 4, 5]]);
  assert.deepEqual(await load("vec3f.npy", "mat2x3f"), [[[0, 1, 2], [3, 4, 5]]]);
  assert.deepEqual(await load("fortran_big_endian.npy", "i32"), Array.from({ length: 24 }, (_, index) => index));
  assert.deepEqual(await load("bool.npy", "u32"), [1, 0, 1]);
  assert.deepEqual(await load("complex.npy", "vec2f"), [[1, 2], [3, -4]]);
  assert.deepEqual(await load("scalar.npy", "f32"), [1.5]);
  assert.deepEqual(await load("version2.npy", "address"), [1n, 2n ** 64n - 1n]);
  assert.deepEqual(await read(npy("'|i1'", "(2L,)", [1, 255]), "python2.npy", "i32"), [1, -1]);
});

Deno.test("the fields of a structured array are matched by name", async () => {
  assert.deepEqual(await load("records_version3.npy", "Particle"), PARTICLES);
  assert.deepEqual(await load("records_version3.npy", "vec2f", { column: ["mass", "id"] }), [[0.5, 7], [1.5, 8]]);
  await refuses(load("records_version3.npy", "f32", { column: "mas" }), /did you mean 'mass'/);
  await refuses(load("records_version3.npy", "f32"), /fields id, mass, 名, pos/);
});

Deno.test("a saved array has the very bytes that NumPy writes", async () => {
  assert.deepEqual(await write([[0, 1, 2], [3, 4, 5]], "a.npy", "vec3f"), fixture("vec3f.npy"));
  assert.deepEqual(await write(PARTICLES, "a.npy", "Particle"), fixture("particles.npy"));
});

Deno.test("an array that does not fit the type is refused", async () => {
  await refuses(load("version2.npy", "u32"), /version2\.npy\[1\] is 18446744073709551615, which does not fit in u32/);
  await refuses(load("scalar.npy", "i32"), /1\.5, which is not a whole number/);
  await refuses(load("vec3f.npy", "vec2f"), /shape \(2, 3\).*transpose/s);
  await refuses(load("vec3f.npy", "mat3x2f"), /does not divide into mat3x2f/);
  await refuses(load("complex.npy", "f32"), /complex.*vec2f/s);
  await refuses(load("strings.npy", "f32"), /dtype <U1/);
  await refuses(read(npy("'|O'", "(1,)"), "a.npy", "f32"), /pickled/);
});

Deno.test("a header cannot claim more than the file holds", async () => {
  await refuses(read(npy("'<f4'", "(1000000000, 1000000000)"), "a.npy", "f32"), /cut short/);
  await refuses(read(npy("[('a', '<f4', (1000000000,))]", "(0,)"), "a.npy", "f32", { column: "a" }), /no values/);
  await refuses(read(npy("'|u1'", "(1,)", [1, 2]), "a.npy", "f32"), /extra bytes/);
  await refuses(read(npy("'<f4'", "(-1,)"), "a.npy", "f32"), /damaged/);
  await refuses(read("1,2,3\n", "a.npy", "f32"), /not a \.npy file/);
});
