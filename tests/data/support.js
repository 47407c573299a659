import assert from "node:assert/strict";
import { DataError } from "../../dsl/data/data_error.ts";
import { decodeData, encodeData } from "../../dsl/data/formats.ts";
import { compile, dataType } from "../../runtime/mod.ts";

const program = compile(`
  struct Particle { pos: vec3f, mass: f32, id: u32 }
  struct Inner { a: i32, @align(16) größe: vec2f }
  struct Nested { turn: mat2x3f, parts: array<Inner, 2>, nan: f32, count: atomic<u32> }
  @compute @workgroup_size(1) fn main() {}
`);

export const PARTICLES = [{ pos: [1, 2, 3], mass: 0.5, id: 7 }, { pos: [4, 5, 6], mass: 1.5, id: 8 }];

export const typeOf = (name) => /^[A-Z]/.test(name) ? program.type(name) : dataType(name);
export const utf8 = (text) => new TextEncoder().encode(text);
export const latin1 = (text) => Uint8Array.from(text, (character) => character.charCodeAt(0));
export const fixture = (name) => Deno.readFileSync(new URL(`fixtures/${name}`, import.meta.url));

/** The values in a file whose content is `content`, text or bytes. */
export async function read(content, name, type, options, setting) {
  const bytes = typeof content === "string" ? utf8(content) : content;
  return typeOf(type).unpack(await decodeData(bytes, name, typeOf(type), options, setting));
}

export function write(values, name, type, options) {
  return encodeData(typeOf(type).pack(values), name, typeOf(type), options);
}

export function refuses(promise, pattern) {
  return assert.rejects(promise, (error) => {
    assert.ok(error instanceof DataError, error.stack);
    assert.match(error.message, pattern);
    return true;
  });
}
