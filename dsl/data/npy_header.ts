/** The header of a .npy file: a version, a length, and a Python dictionary that describes the array. */
import { DataError } from "./data_error.ts";
import { recognize, startsWith } from "./text.ts";

/** The subset of Python's literals that NumPy writes. Tuples and lists are not told apart. */
export type Literal = string | number | boolean | Literal[] | Map<Literal, Literal>;

export interface Header {
  readonly descr: Literal;
  readonly fortranOrder: boolean;
  readonly shape: readonly number[];
  /** Where the array's bytes begin. */
  readonly dataStart: number;
}

const MAGIC = "\x93NUMPY";
const ALIGNMENT = 64;
const LONGEST_HEADER = 2 ** 20;
const DEEPEST = 64;
const CLOSERS = new Map([["(", ")"], ["[", "]"], ["{", "}"]]);

export function damagedHeader(name: string, cause: string): DataError {
  return new DataError(`${name} has a damaged .npy header: ${cause}`);
}

function parseLiteral(text: string, name: string): Literal {
  // Python 2 wrote u'name' and 3L.
  const tokens = text.match(/u?'(?:[^'\\]|\\.)*'|u?"(?:[^"\\]|\\.)*"|\w+|\S/g) ?? [];
  let next = 0;
  function parse(depth: number): Literal {
    const token = tokens[next++] ?? "the end";
    if (token === "True" || token === "False") return token === "True";
    if (/^\d+L?$/.test(token)) return parseInt(token);
    if (/^u?['"]./s.test(token)) return token.slice(token[0] === "u" ? 2 : 1, -1);
    const closer = CLOSERS.get(token);
    if (!closer || depth > DEEPEST) throw damagedHeader(name, `did not expect ${JSON.stringify(token.slice(0, 20))}`);
    const items: Literal[] = [];
    const entries = new Map<Literal, Literal>();
    while (tokens[next] !== closer) {
      const item = parse(depth + 1);
      if (closer !== "}") items.push(item);
      else if (tokens[next++] === ":") entries.set(item, parse(depth + 1));
      else throw damagedHeader(name, "a colon is missing");
      if (tokens[next] === ",") next++;
      else if (tokens[next] !== closer) throw damagedHeader(name, `a comma or '${closer}' is missing`);
    }
    next++;
    return closer === "}" ? entries : items;
  }
  return parse(0);
}

export function isShape(value: Literal | undefined): value is number[] {
  return Array.isArray(value) && value.length <= DEEPEST && value.every(Number.isSafeInteger);
}

export function readHeader(bytes: Uint8Array, name: string): Header {
  if (!startsWith(bytes, MAGIC)) {
    throw new DataError(`${name} is not a .npy file: it is ${recognize(bytes) ?? "without NumPy's signature"}`, {
      fix: 'write it with numpy.save, or name its real format, as in format: "raw"',
    });
  }
  if (bytes.length < 12) throw new DataError(`${name} is cut short inside its header`);
  const major = bytes[6];
  if (major < 1 || major > 3) throw new DataError(`${name} has .npy version ${major}, and only 1 to 3 are known`);
  const view = new DataView(bytes.buffer, bytes.byteOffset);
  const [start, length] = major === 1 ? [10, view.getUint16(8, true)] : [12, view.getUint32(8, true)];
  const dataStart = start + length;
  if (dataStart > bytes.length) throw new DataError(`${name} is cut short inside its header`);
  if (length > LONGEST_HEADER) throw damagedHeader(name, `it claims to be ${length} bytes long`);
  const text = new TextDecoder(major === 3 ? "utf-8" : "latin1").decode(bytes.subarray(start, dataStart));
  const fields = parseLiteral(text, name);
  if (!(fields instanceof Map)) throw damagedHeader(name, "it is not a dictionary");
  const [descr, fortranOrder, shape] = ["descr", "fortran_order", "shape"].map((key) => fields.get(key));
  if (descr === undefined) throw damagedHeader(name, "'descr' is missing");
  if (typeof fortranOrder !== "boolean") throw damagedHeader(name, "'fortran_order' is not True or False");
  if (!isShape(shape)) throw damagedHeader(name, "'shape' is not a tuple of possible sizes");
  return { descr, fortranOrder, shape, dataStart };
}

/** `shape` as Python prints a tuple. */
export function formatShape(shape: readonly number[]): string {
  return `(${shape.join(", ")}${shape.length === 1 ? "," : ""})`;
}

/** The header of a C-order array, in the oldest version that can hold it. `descr` is Python text. */
export function writeHeader(descr: string, shape: readonly number[]): Uint8Array {
  // NumPy leaves room for the length to grow. Doing the same makes equal arrays equal files.
  const room = " ".repeat(21 - String(shape[0]).length);
  const text = `{'descr': ${descr}, 'fortran_order': False, 'shape': ${formatShape(shape)}, }${room}`;
  const encoded = new TextEncoder().encode(text);
  const major = encoded.length > text.length ? 3 : encoded.length + ALIGNMENT >= 0xffff ? 2 : 1;
  const start = major === 1 ? 10 : 12;
  const header = new Uint8Array(Math.ceil((start + encoded.length + 2) / ALIGNMENT) * ALIGNMENT).fill(0x20);
  header.set([...Array.from(MAGIC, (character) => character.charCodeAt(0)), major, 0]);
  // Version 1 has a length of two bytes, and the text then overwrites the other two.
  new DataView(header.buffer).setUint32(8, header.length - start, true);
  header.set(encoded, start);
  header[header.length - 1] = 0x0a;
  return header;
}
