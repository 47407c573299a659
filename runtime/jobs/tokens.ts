/** Command layouts: the tokens that make up a generated sequence, and Vulkan's rules for them. */
import { UsageError } from "../base/errors.ts";
import { PUSH_BYTES } from "../model/mapping.ts";
import { DeviceBuffer } from "../resources/buffer.ts";
import type { Resource } from "../resources/resource.ts";
import type { Place } from "../base/source.ts";
import { checkChoice, checkInteger, checkKeys, describe } from "../base/validate.ts";
import { GRID_WORDS } from "./dispatch_rules.ts";
import type { Kernel } from "../kernels/kernel.ts";

/** How a token reads its stream. Sequence `s` reads at byte `offset + floor(s / divisor) * stride`. */
export interface StreamLayout {
  /** In bytes; 0 by default. */
  readonly offset?: number;
  /** In bytes; by default what the token reads, with its padding if that is one element such as a `vec3u`. */
  readonly stride?: number;
  /** A power of two; 1 by default. */
  readonly divisor?: number;
}

/** A buffer that a token reads, packed or with a layout. */
export type TokenStream<Buffer = Resource> = Buffer | (StreamLayout & { readonly buffer: Buffer });

/**
 * One step of each sequence. The kernel comes first and the dispatch last. Errors about it point at its `place`.
 * - `kernel`: a `u32` picks from `kernels`. With one kernel there need be no stream.
 * - `push`: `size` bytes replace the push data at `offset`.
 * - `sequenceIndex`: the sequence's index replaces the `u32` at `offset` in the push data.
 * - `record`: an address is the shader record.
 * - `dispatch`: three `u32` count the workgroups.
 */
export type Token<K = Kernel, Buffer = Resource> =
  & { readonly place?: Place }
  & (
    | { readonly type: "kernel"; readonly kernels: readonly K[]; readonly from?: TokenStream<Buffer> }
    | { readonly type: "push"; readonly offset: number; readonly size: number; readonly from: TokenStream<Buffer> }
    | { readonly type: "sequenceIndex"; readonly offset: number }
    | { readonly type: "record" | "dispatch"; readonly from: TokenStream<Buffer> }
  );

type AnyToken = Token<unknown, object>;

const MOST_TOKENS = 64;
const MOST_KERNELS = 256;

/** The fields of each type of token that are numbers. */
export const TOKEN_FIELDS: Readonly<Record<Token["type"], readonly string[]>> = {
  kernel: [],
  push: ["offset", "size"],
  sequenceIndex: ["offset"],
  record: [],
  dispatch: [],
};

/** The fields of a stream that are numbers. */
export const STREAM_FIELDS: readonly (keyof StreamLayout)[] = ["offset", "stride", "divisor"];

const GRAPHICS_TOKENS = /^(draw|index_?buffer|vertex_?buffer)/i;

function refuse(reason: string, struct: string, rule: string, fix?: string): never {
  throw new UsageError(reason, { vuid: `VUID-VkIndirectCommands${struct}NVX-${rule}`, fix });
}

/** The bytes that `token` reads for one sequence. */
export function bytesRead(token: AnyToken): number {
  return token.type === "push"
    ? token.size
    : { kernel: 4, sequenceIndex: 0, record: 8, dispatch: 4 * GRID_WORDS }[token.type];
}

/** The stream of `token` with its defaults filled in, if it has one. */
export function streamOf<Buffer extends object>(
  token: Token<unknown, Buffer>,
): (Required<StreamLayout> & { buffer: Buffer }) | undefined {
  if (!("from" in token) || token.from === undefined) return undefined;
  const from = Object.hasOwn(Object(token.from), "buffer") && !ArrayBuffer.isView(token.from)
    ? token.from
    : { buffer: token.from };
  checkKeys(from, "a stream", ["buffer", ...STREAM_FIELDS]);
  const { buffer, offset = 0, divisor = 1 } = from as StreamLayout & { buffer: Buffer };
  const isOneElement = buffer instanceof DeviceBuffer && buffer.type.size === bytesRead(token);
  const { stride = isOneElement ? buffer.type.stride : bytesRead(token) } = from as StreamLayout;
  return { buffer, offset, stride, divisor };
}

function checkStream(token: AnyToken): void {
  const stream = streamOf(token);
  if (!stream) {
    const needed = token.type === "kernel" ? token.kernels.length > 1 : token.type !== "sequenceIndex";
    if (needed) throw new UsageError(`the ${token.type} token needs a stream to read from`);
    return;
  }
  const { divisor } = stream;
  if (typeof divisor !== "number" || divisor < 1 || divisor > 2 ** 31 || !Number.isInteger(Math.log2(divisor))) {
    refuse(`a divisor must be a power of two, not ${describe(divisor)}`, "LayoutToken", "divisor-01344");
  }
  for (const field of ["offset", "stride"] as const) {
    if (checkInteger(stream[field], `a stream's ${field}`, 0, 2 ** 32 - 1) % 4 === 0) continue;
    refuse(`a stream's ${field} must be a multiple of 4 bytes, not ${stream[field]}`, "Token", "offset-01346");
  }
}

function checkPush(offset: number, size: number): void {
  if (checkInteger(offset, "a token's push offset") % 4 !== 0 || offset >= PUSH_BYTES) {
    refuse(
      `a token's push offset must be a multiple of 4 below ${PUSH_BYTES}, not ${offset}`,
      "LayoutToken",
      "bindingUnit-01342",
    );
  }
  if (checkInteger(size, "a push token's size") % 4 !== 0 || size === 0 || offset + size > PUSH_BYTES) {
    const room = PUSH_BYTES - offset;
    const reason = `a push token at offset ${offset} takes a multiple of 4 bytes from 4 to ${room}, not ${size}`;
    refuse(reason, "LayoutToken", "dynamicCount-01343");
  }
}

function checkToken(token: AnyToken, earlier: readonly AnyToken[]): void {
  if (GRAPHICS_TOKENS.test(token?.type)) {
    refuse(`the ${token.type} token is not supported: Cairn is a compute runtime`, "LayoutCreateInfo", "pTokens-01351");
  }
  const type = checkChoice(token?.type, "token", Object.keys(TOKEN_FIELDS) as AnyToken["type"][]);
  const others = type === "kernel" ? ["kernels", "from"] : type === "sequenceIndex" ? [] : ["from"];
  checkKeys(token, `a ${type} token`, ["type", "place", ...TOKEN_FIELDS[type], ...others]);
  if (token.type === "kernel") {
    if (earlier.length > 0) {
      refuse("there is one kernel token, and it comes first", "LayoutCreateInfo", "pTokens-01349");
    }
    checkInteger(
      Array.isArray(token.kernels) && token.kernels.length,
      "the number of kernels in a table",
      1,
      MOST_KERNELS,
    );
  }
  if (earlier.some(({ type }) => type === "dispatch")) {
    if (type === "dispatch") refuse("a layout has exactly one dispatch token", "LayoutCreateInfo", "pTokens-01351");
    refuse(`the ${type} token must come before the dispatch token`, "LayoutCreateInfo", "pTokens-01350");
  }
  if (token.type === "push" || token.type === "sequenceIndex") {
    checkPush(token.offset, bytesRead(token) || ("size" in token ? 0 : 4));
  }
  checkStream(token);
}

/**
 * Checks a command layout without a GPU, as `gpu.execute` does. Any objects may stand for kernels and buffers.
 * An error about one token carries that token's `place`.
 */
export function checkTokens(tokens: readonly Token<unknown, object>[]): void {
  if (!Array.isArray(tokens) || tokens.length === 0 || tokens.length > MOST_TOKENS) {
    refuse(`a layout has 1 to ${MOST_TOKENS} tokens, not ${describe(tokens)}`, "LayoutCreateInfo", "tokenCount-01347");
  }
  tokens.forEach((token, index) => {
    try {
      checkToken(token, tokens.slice(0, index));
    } catch (error) {
      throw error instanceof UsageError
        ? new UsageError(error.reason, { ...error.details, place: token?.place })
        : error;
    }
  });
  if (tokens.at(-1)!.type !== "dispatch") {
    refuse("a layout ends with a dispatch token", "LayoutCreateInfo", "pTokens-01351");
  }
  if (tokens[0].type !== "kernel") throw new UsageError("a layout starts with a kernel token, which says what to run");
}
