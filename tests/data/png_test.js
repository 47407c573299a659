import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { crc32, deflateSync } from "node:zlib";
import { decodeImage } from "../../dsl/data/formats.ts";
import { latin1, read, refuses, write } from "./support.js";

const word = (value) => [24, 16, 8, 0].map((shift) => (value >>> shift) & 255);

/** A file made without `fast-png`. `rows` are the bytes to compress, filter bytes included. */
function png({ width, height = 1, depth = 8, color = 0, interlace = 0, rows, ...extra }) {
  const IHDR = [...word(width), ...word(height), depth, color, 0, 0, interlace];
  const chunks = Object.entries({ IHDR, ...extra, IDAT: deflateSync(Buffer.from(rows)), IEND: [] });
  return Buffer.concat([
    latin1("\x89PNG\r\n\x1a\n"),
    ...chunks.map(([type, data]) => {
      const body = Buffer.from([...latin1(type), ...data]);
      return Buffer.from([...word(data.length), ...body, ...word(crc32(body))]);
    }),
  ]);
}

/** The specification's table of the pass that holds each pixel. */
const ADAM7 = ["16462646", "77777777", "56565656", "77777777", "36463646", "77777777", "56565656", "77777777"];

function rowsOf(image, depth, interlace) {
  const inPass = (pass) => image.map((row, y) => row.filter((_, x) => ADAM7[y % 8][x % 8] === pass));
  return (interlace ? [..."1234567"].flatMap(inPass) : image).filter((row) => row.length > 0).flatMap((row) => {
    const bits = row.flat().map((sample) => sample.toString(2).padStart(depth, "0")).join("");
    return [0, ...bits.match(/.{1,8}/g).map((byte) => parseInt(byte.padEnd(8, "0"), 2))];
  });
}

Deno.test("every colour type and depth is read, interlaced or not", async () => {
  const kinds = [[0, 1, [1, 2, 4, 8, 16]], [4, 2, [8, 16]], [2, 3, [8, 16]], [6, 4, [8, 16]]];
  const list = (length, make) => Array.from({ length }, (_, index) => make(index));
  for (const [color, channels, depths] of kinds) {
    for (const depth of depths) {
      for (const [width, height, interlace] of [[11, 9, 0], [11, 9, 1], [1, 2, 1]]) {
        const sample = (x, y, channel) => (x * x * 7919 + y * 104729 + channel * 31 >> 1) % 2 ** depth;
        const image = list(height, (y) => list(width, (x) => list(channels, (channel) => sample(x, y, channel))));
        const file = png({ width, height, depth, color, interlace, rows: rowsOf(image, depth, interlace) });
        const values = Float32Array.from(image.flat(2), (value) => value / (2 ** depth - 1));
        const expected = { width, height, channels, values, depth: Math.max(depth, 8) };
        assert.deepEqual(await decodeImage(file, "a.png"), expected);
      }
    }
  }
});

Deno.test("palettes and transparent colours become channels", async () => {
  const indexed = { width: 2, depth: 2, color: 3, rows: [0, 0b0100_0000], PLTE: [1, 2, 3, 4, 5, 6] };
  assert.deepEqual(await read(png(indexed), "a.png", "vec3u"), [[4, 5, 6], [1, 2, 3]]);
  assert.deepEqual(await read(png({ ...indexed, tRNS: [9] }), "a.png", "u8"), [4, 5, 6, 255, 1, 2, 3, 9]);
  const grey = png({ width: 2, rows: [0, 255, 0], tRNS: [0, 255] });
  assert.deepEqual(await read(grey, "a.png", "vec4f"), [[1, 1, 1, 0], [0, 0, 0, 1]]);
  const rgb = png({ width: 1, color: 2, rows: [0, 1, 2, 3], tRNS: [0, 1, 0, 2, 0, 3] });
  assert.deepEqual(await read(rgb, "a.png", "u32"), [1, 2, 3, 0]);
});

Deno.test("a damaged or oversized image is refused", async () => {
  const image = (fields) => decodeImage(png(fields), "a.png");
  await refuses(image({ width: 2 ** 30, height: 2 ** 30, rows: [0] }), /at most \d+ pixels/);
  await refuses(image({ width: 4, rows: [0, 1] }), /do not make 4 by 1/);
  await refuses(image({ width: 1, rows: new Uint8Array(2 ** 24) }), /do not make 1 by 1/);
  await refuses(image({ width: 1, rows: [9, 1] }), /cannot be decoded/);
  await refuses(image({ width: 1, color: 3, rows: [0, 1], PLTE: [0, 0, 0] }), /palette lacks/);
  await refuses(decodeImage(latin1("\xff\xd8\xff\xe0"), "a.png"), /JPEG/);
});

Deno.test("an image that is cut anywhere, or has any byte changed, is refused", async () => {
  const small = { width: 3, height: 2, depth: 2, color: 3, PLTE: [1, 2, 3, 4, 5, 6], tRNS: [9] };
  const indices = [[[0], [1], [1]], [[1], [0], [1]]];
  const kinds = [0, 1].map((interlace) => ({ ...small, interlace, rows: rowsOf(indices, 2, interlace) }));
  for (const file of [{ width: 1, rows: [0, 1] }, ...kinds].map(png)) {
    await decodeImage(file, "a.png");
    for (let at = 0; at < file.length; at++) {
      await refuses(decodeImage(file.subarray(0, at), "a.png"), /a\.png/);
      await refuses(decodeImage(Uint8Array.from(file).with(at, file[at] ^ 1), "a.png"), /a\.png/);
    }
    await refuses(decodeImage(Uint8Array.from(file).with(32, file[32] ^ 1), "a.png"), /checksum of its IHDR/);
  }
});

Deno.test("a saved image is clamped and rounded", async () => {
  const saved = async (depth) =>
    read(await write([[-1, 0.5, 2, NaN]], "a.PNG", "vec4f", { width: 1, depth }), "a.png", "u32");
  assert.deepEqual(await saved(8), [0, 128, 255, 0]);
  assert.deepEqual(await saved(16), [0, 32768, 65535, 0]);
});

Deno.test("a buffer is saved as an image of a given width", async () => {
  const file = await write([1, 2, 3, 65535], "a.png", "u16", { width: 2 });
  assert.equal((await decodeImage(file, "a.png")).height, 2);
  assert.deepEqual(await read(file, "a.png", "u16"), [1, 2, 3, 65535]);
  await refuses(read(file, "a.png", "u8"), /pixel \(1, 1\).*does not fit in u8/);
  await refuses(write([1], "a.png", "u32"), /no width/);
  await refuses(write([256], "a.png", "u32", { width: 1 }), /0 to 255/);
});
