import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { decodeText } from "../../dsl/data/text.ts";
import { latin1, utf8 } from "./support.js";

const TEXT = "let größe = 1 # 😀\nprint größe\n";
const utf16 = (text) => Buffer.from(text, "utf16le");

Deno.test("UTF-8 and UTF-16 read alike, with any mark and line ending", () => {
  for (const encode of [utf8, utf16, (text) => utf16(text).swap16()]) {
    for (const mark of ["", "\ufeff", "\ufeff\ufeff"]) {
      for (const end of ["\n", "\r\n", "\r", "\r\r\n"]) {
        assert.equal(decodeText(encode(mark + TEXT.replaceAll("\n", end)), "a.cairn"), TEXT);
      }
    }
  }
  assert.equal(decodeText(new Uint8Array(), "a.cairn"), "");
});

Deno.test("a legacy code page is reported at its character, unless it is allowed", () => {
  const bytes = latin1("a\r\n# caf\xe9\n");
  assert.throws(() => decodeText(bytes, "a.cairn"), /a\.cairn:2:6: .*legacy code page/);
  assert.equal(decodeText(bytes, "a.csv", { legacy: true }), "a\n# café\n");
});

Deno.test("what is not text is named", () => {
  assert.throws(() => decodeText(latin1("\xff\xfe\0\0a\0\0\0"), "a"), /UTF-32/);
  assert.throws(() => decodeText(latin1("a\0\0\0b\0\0\0"), "a"), /UTF-32/);
  assert.throws(() => decodeText(latin1("PK\x03\x04"), "a"), /xlsx/);
  assert.throws(() => decodeText(latin1("one line\ntwo\0 lines"), "a"), /a:2:4: a zero byte/);
  assert.throws(() => decodeText(utf16("\ufeffa\nbc").subarray(0, -1), "a"), /a:2:2: .*cut short/);
});
