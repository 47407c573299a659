import { concat } from "../../runtime/base/bytes.ts";

const PIECE_LENGTH = 2 ** 16;

/** `lines` as UTF-8, each ending in LF. It works in pieces because a large buffer's text would not fit in one string. */
export function encodeLines(lines: Iterable<string>): Uint8Array {
  const encoder = new TextEncoder();
  const pieces: Uint8Array[] = [];
  let pending = "";
  for (const line of lines) {
    pending += `${line}\n`;
    if (pending.length < PIECE_LENGTH) continue;
    pieces.push(encoder.encode(pending));
    pending = "";
  }
  return concat([...pieces, encoder.encode(pending)]);
}
