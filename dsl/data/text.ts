/** The one place where the bytes of a text file become text: scripts, WGSL, CSV and JSON alike. */
import { Source } from "../../runtime/base/source.ts";
import { DataError } from "./data_error.ts";

/** How {@link decodeText} treats doubtful input. */
export interface TextOptions {
  /** Read bytes that are not UTF-8 as Windows-1252. Safe only where letters outside ASCII cannot change a result. */
  readonly legacy?: boolean;
}

type Encoding = "utf-8" | "utf-16le" | "utf-16be" | "utf-32";

const SAVE_AS_UTF8 = "save the file as UTF-8";
/** V8's strings end just short of 2^29 characters. */
const MOST_BYTES = 500 * 2 ** 20;
const SNIFFED_BYTES = 4096;
const SIGNATURES: readonly (readonly [magic: string, kind: string])[] = [
  ["PK\x03\x04", "a ZIP archive, such as an .xlsx or .npz file"],
  ["\xd0\xcf\x11\xe0", "an Office document, such as an .xls file"],
  ["\x1f\x8b", "compressed with gzip"],
  ["\x89PNG", "a PNG image"],
  ["\xff\xd8\xff", "a JPEG image"],
  ["\x93NUMPY", "a NumPy array"],
  ["\x03\x02\x23\x07", "a SPIR-V module"],
  ["%PDF-", "a PDF document"],
  ["{\\rtf", "a rich-text document"],
  ["version https://git-lfs", "a Git LFS pointer, whose content has not been pulled"],
];

/** Whether `bytes` begins with `magic`, one byte for each of its characters. */
export function startsWith(bytes: Uint8Array, magic: string): boolean {
  return String.fromCharCode(...bytes.subarray(0, magic.length)) === magic;
}

/** What a file is by its first bytes, such as "a PNG image", for files that carry the wrong extension. */
export function recognize(bytes: Uint8Array): string | undefined {
  return SIGNATURES.find(([magic]) => startsWith(bytes, magic))?.[1];
}

function encodingOf(bytes: Uint8Array): Encoding {
  if (startsWith(bytes, "\xff\xfe\0\0") || startsWith(bytes, "\0\0\xfe\xff")) return "utf-32";
  if (startsWith(bytes, "\xff\xfe")) return "utf-16le";
  if (startsWith(bytes, "\xfe\xff")) return "utf-16be";
  // Without a mark, the zero halves of ASCII characters give UTF-16 away: UTF-8 text has no zero bytes at all.
  const pairs = Math.min(bytes.length, SNIFFED_BYTES) >> 1;
  let little = 0, big = 0, empty = 0;
  for (let pair = 0; pair < pairs; pair++) {
    const first = bytes[2 * pair], second = bytes[2 * pair + 1];
    if (first === 0 && second === 0) empty++;
    else if (second === 0) little++;
    else if (first === 0) big++;
  }
  if (empty > 0) return empty * 2 === pairs && Math.max(little, big) === empty ? "utf-32" : "utf-8";
  if (Math.max(little, big) * 4 <= pairs) return "utf-8";
  return little > big ? "utf-16le" : "utf-16be";
}

function decodeStrictly(bytes: Uint8Array, encoding: string, stream = false): string | undefined {
  try {
    return new TextDecoder(encoding, { fatal: true }).decode(bytes, { stream });
  } catch {
    return undefined;
  }
}

/** The text before the first invalid byte. Searching for U+FFFD would not do, as a file may hold that character. */
function validPrefix(bytes: Uint8Array, encoding: string): string {
  let valid = 0;
  for (let last = bytes.length; valid < last;) {
    const middle = Math.ceil((valid + last) / 2);
    if (decodeStrictly(bytes.subarray(0, middle), encoding, true) === undefined) last = middle - 1;
    else valid = middle;
  }
  return decodeStrictly(bytes.subarray(0, valid), encoding, true) ?? "";
}

/** Drops byte-order marks left by saving twice or joining files, and makes every line end in LF. */
function normalize(text: string): string {
  return text.replace(/\r\r\n|\r\n?/g, "\n").replace(/^\ufeff+/gm, "");
}

function errorAt(text: string, start: number, file: string, reason: string, fix: string): DataError {
  return new DataError(reason, { place: new Source(text, { file }).place({ start, end: start + 1 }), fix });
}

function invalidText(bytes: Uint8Array, encoding: Encoding, name: string): DataError {
  const reason = encoding === "utf-8"
    ? "this character is not UTF-8: the file may be in a legacy code page, such as Windows-1252"
    : "this character is not valid UTF-16: the file is damaged or cut short";
  const text = normalize(new TextDecoder(encoding).decode(bytes));
  return errorAt(text, normalize(validPrefix(bytes, encoding)).length, name, reason, SAVE_AS_UTF8);
}

/**
 * The text of the file `name`: UTF-8 or UTF-16, with or without a byte-order mark, and with LF for every line end.
 * Anything else is a {@link DataError}.
 */
export function decodeText(bytes: Uint8Array, name: string, { legacy = false }: TextOptions = {}): string {
  const kind = recognize(bytes);
  if (kind) throw new DataError(`${name} is not plain text: it is ${kind}`);
  if (bytes.length > MOST_BYTES) {
    throw new DataError(`${name} is too large for a text file`, { fix: "keep data of this size in a .npy file" });
  }
  const encoding = encodingOf(bytes);
  if (encoding === "utf-32") {
    throw errorAt("", 0, name, "the file is in UTF-32, or is binary", SAVE_AS_UTF8);
  }
  let decoded = decodeStrictly(bytes, encoding);
  if (decoded === undefined && encoding === "utf-8") {
    const mayBeLegacy = legacy && !startsWith(bytes, "\xef\xbb\xbf");
    // A zero byte is the better thing to report, so binary files go on to that check.
    if (mayBeLegacy || bytes.includes(0)) decoded = new TextDecoder("windows-1252").decode(bytes);
  }
  if (decoded === undefined) throw invalidText(bytes, encoding, name);
  // DOS tools end a file with Ctrl-Z.
  const text = normalize(decoded.endsWith("\x1a") ? decoded.slice(0, -1) : decoded);
  const zero = text.indexOf("\0");
  if (zero < 0) return text;
  throw errorAt(text, zero, name, "a zero byte: the file is binary, damaged, or in mixed encodings", SAVE_AS_UTF8);
}
