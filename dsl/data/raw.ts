/** Raw files: a buffer's bytes as they are in memory, little-endian and with their padding. */
import { DataError } from "./data_error.ts";
import type { Element } from "./element.ts";
import { startsWith } from "./text.ts";

export function decode(bytes: Uint8Array, name: string, { type, slots }: Element): Uint8Array {
  if (startsWith(bytes, "\x93NUMPY")) {
    throw new DataError(`${name} is a NumPy array, whose header would be read as data`, { fix: 'add format: "npy"' });
  }
  if (bytes.length % type.stride === 0) return bytes;
  const padding = type.stride - slots.reduce((sum, slot) => sum + slot.size, 0);
  throw new DataError(`${name} has ${bytes.length} bytes, which is no whole count of ${type.name}`, {
    notes: [`each ${type.name} takes ${type.stride} bytes${padding ? `, of which ${padding} are padding` : ""}`],
    fix: "check the buffer's type, and that the file is complete",
  });
}

export function encode(bytes: Uint8Array): Uint8Array {
  return bytes;
}
