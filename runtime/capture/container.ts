/** The bytes of a capture: a header, the compressed manifest and data, and a checksum of both. */
import { type Bytes, concat, deflate, inflate } from "../base/bytes.ts";
import { CaptureError, LimitError } from "../base/errors.ts";

/** As in PNG, the first byte and the line end show a transfer that took the file for text. */
const MAGIC = [0x89, ...new TextEncoder().encode("CAIRN\r\n")];
const VERSION = 2;
const AT = { version: 8, manifest: 12, data: 16, body: 24 } as const;
const HEADER_BYTES = 32;
const DIGEST_BYTES = 32;
const MOST_MANIFEST_BYTES = 2 ** 28;
/** The platform's digests take one array, and refuse a larger one. */
export const MOST_DATA_BYTES = 2 ** 31 - 2 ** 29;
/** Deflate cannot do better. */
const BEST_RATIO = 1032;

export async function sha256(bytes: Bytes): Promise<string> {
  const digest = new Uint8Array(await crypto.subtle.digest("SHA-256", bytes));
  return hex(digest);
}

function hex(bytes: Uint8Array): string {
  return Array.from(bytes, (byte) => byte.toString(16).padStart(2, "0")).join("");
}

export function checkSize(what: string, bytes: number, most: number): void {
  if (bytes > most) throw new LimitError(`the capture has ${bytes} bytes of ${what}; the limit is ${most}`);
}

export async function packFile(manifest: unknown, data: readonly Uint8Array[]): Promise<Bytes> {
  const text = new TextEncoder().encode(JSON.stringify(manifest));
  const dataBytes = data.reduce((sum, { length }) => sum + length, 0);
  checkSize("commands", text.length, MOST_MANIFEST_BYTES);
  checkSize("data", dataBytes, MOST_DATA_BYTES);
  const body = await deflate(concat([text, ...data]));
  const file = concat([new Uint8Array(HEADER_BYTES), ...body, new Uint8Array(DIGEST_BYTES)]);
  const [view, end] = [new DataView(file.buffer), file.length - DIGEST_BYTES];
  file.set(MAGIC);
  view.setUint32(AT.version, VERSION, true);
  view.setUint32(AT.manifest, text.length, true);
  view.setBigUint64(AT.data, BigInt(dataBytes), true);
  view.setBigUint64(AT.body, BigInt(end - HEADER_BYTES), true);
  file.set(new Uint8Array(await crypto.subtle.digest("SHA-256", file.subarray(0, end))), end);
  return file;
}

function damaged(why: string): CaptureError {
  return new CaptureError(`the capture is damaged: ${why}`);
}

/** The sizes of the manifest and the data, and the format, once the file is known to be whole and readable. */
async function checkEnvelope(file: Bytes): Promise<[number, number, number]> {
  if (file.length === 0 || MAGIC.some((byte, at) => at < file.length && file[at] !== byte)) {
    throw new CaptureError("the file is not a Cairn capture");
  }
  if (file.length < HEADER_BYTES) throw new CaptureError("the capture is truncated: it ends inside its header");
  const view = new DataView(file.buffer, file.byteOffset);
  const version = view.getUint32(AT.version, true);
  if (version < 1 || version > VERSION) {
    const fix = version > VERSION ? "update Cairn" : undefined;
    throw new CaptureError(`the capture has format ${version}, and this release reads formats 1 to ${VERSION}`, {
      fix,
    });
  }
  const body = Number(view.getBigUint64(AT.body, true));
  const [end, length] = [HEADER_BYTES + body, HEADER_BYTES + body + DIGEST_BYTES];
  if (file.length < length) {
    throw new CaptureError(`the capture is truncated: it has ${file.length} of ${length} bytes`);
  }
  if (file.length > length) throw damaged("there are bytes after its end");
  if (await sha256(file.subarray(0, end)) !== hex(file.subarray(end))) throw damaged("its checksum does not match");
  const [manifest, data] = [view.getUint32(AT.manifest, true), Number(view.getBigUint64(AT.data, true))];
  if (manifest > MOST_MANIFEST_BYTES || data > MOST_DATA_BYTES || manifest + data > body * BEST_RATIO) {
    throw damaged("its header gives impossible sizes");
  }
  return [manifest, data, version];
}

/** Memory is taken as the contents prove to be there, never because the header says so. */
export async function unpackFile(file: Bytes): Promise<{ manifest: unknown; data: Bytes; format: number }> {
  const [manifestBytes, dataBytes, format] = await checkEnvelope(file);
  const contents = await inflate(file.subarray(HEADER_BYTES, -DIGEST_BYTES), manifestBytes + dataBytes).catch(() => {
    throw damaged("it cannot be decompressed");
  });
  if (contents.length !== manifestBytes + dataBytes) throw damaged("its contents are not of the size in its header");
  try {
    const text = new TextDecoder("utf-8", { fatal: true }).decode(contents.subarray(0, manifestBytes));
    return { manifest: JSON.parse(text), data: contents.subarray(manifestBytes), format };
  } catch {
    throw damaged("its manifest is not JSON");
  }
}
