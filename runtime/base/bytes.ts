/** Joining, compressing and inflating bytes, for captures and data files alike. */

export type Bytes = Uint8Array<ArrayBuffer>;

/** A decompressor inflates each piece whole, up to a thousandfold, before its output can be counted. */
const PIECE_BYTES = 16 * 1024;

export function concat(parts: readonly ArrayLike<number>[]): Bytes {
  const whole = new Uint8Array(parts.reduce((sum, part) => sum + part.length, 0));
  let at = 0;
  for (const part of parts) {
    whole.set(part, at);
    at += part.length;
  }
  return whole;
}

async function piped(
  input: Bytes,
  pieceBytes: number,
  transform: GenericTransformStream,
  most: number,
): Promise<Bytes[]> {
  let at = 0;
  const source = new ReadableStream<Bytes>({
    pull: (controller) =>
      at < input.length ? controller.enqueue(input.subarray(at, at += pieceBytes)) : controller.close(),
  });
  const reader = source.pipeThrough<Bytes>(transform).getReader();
  const parts: Bytes[] = [];
  for (let size = 0; size <= most; size += parts[parts.length - 1].length) {
    const { done, value } = await reader.read();
    if (done) return parts;
    parts.push(value);
  }
  await reader.cancel();
  return parts;
}

/** `bytes` in zlib's format. It comes in parts, so that a caller can join them into a file with one copy. */
export function deflate(bytes: Bytes): Promise<Bytes[]> {
  return piped(bytes, 2 ** 20, new CompressionStream("deflate"), Infinity);
}

/** What `bytes` in zlib's format hold. It stops early once that is more than `most` bytes. */
export async function inflate(bytes: Bytes, most: number): Promise<Bytes> {
  return concat(await piped(bytes, PIECE_BYTES, new DecompressionStream("deflate"), most));
}
