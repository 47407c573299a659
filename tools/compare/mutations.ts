/** Seeded changes of one token each, of the kinds that slips of the hand make. */
import { withoutComments } from "./corpus.ts";
import type { Random } from "./inputs.ts";

const TOKEN =
  /0[xX][\da-fA-F.]+(?:[pP][+-]?\d+)?\w?|\d*\.?\d+(?:[eE][+-]?\d+)?\w?|[\p{XID_Continue}]+|->|<<=?|>>=?|&&|\|\||\+\+|--|[-+*/%&|^<>=!]=?|\s+|./gsu;

/** Tokens that may stand in for one of their own kind, beside those that the shader has. */
const KINDS = [
  "0 1 2 4 33 1u 0u 2i 1.5 0.0 1f 1h 4294967295 2147483648 0x7f800000u 1e38 1e39 true",
  "+ - * / % & | ^ << >> < > <= == != && || ! ~",
  "= += -= *= /= %= &= |= <<= ++",
  "f32 i32 u32 f16 bool vec2 vec3 vec4 vec2f vec3u vec4i mat2x2 mat3x3f array atomic ptr sampler texture_2d",
  "var let const override",
  "return break continue discard loop if else default continuing",
  "function private workgroup uniform storage read write read_write",
  "abs min max clamp select dot length sqrt pow any bitcast arrayLength atomicLoad atomicAdd workgroupBarrier dpdx",
  "workgroup_id global_invocation_id local_invocation_index num_workgroups position",
  "compute fragment vertex builtin location group binding align size must_use",
  "x y z w xy zyx rgba",
].map((kind) => kind.split(" "));

export interface Mutation {
  readonly code: string;
  /** What was changed, and on which line of `code`. */
  readonly change: string;
}

export function* mutationsOf(code: string, count: number, random: Random): Generator<Mutation> {
  const tokens = withoutComments(code).match(TOKEN) ?? [];
  const places = [...tokens.keys()].filter((at) => tokens[at].trim());
  const pick = <T>(items: readonly T[]): T => items[random() % items.length];
  const words = places.filter((at) => /^[\p{XID_Start}_]/u.test(tokens[at]));
  // Most changes of punctuation are syntax errors, so it gets a small share.
  const meaningful = places.filter((at) => !/^[()[\]{},;:.@]$/.test(tokens[at]));
  for (let made = 0; made < count && words.length > 0; made++) {
    const way = random() % 10;
    const at = pick(way < 2 ? places : meaningful);
    const old = tokens[at];
    const kind = /^\.?\d/.test(old) ? KINDS[0] : KINDS.find((it) => it.includes(old));
    const other = kind && way < 8 ? pick(kind) : way < 9 ? tokens[pick(words)] : pick(pick(KINDS));
    const text = way === 0 ? "" : way === 1 ? `${pick(pick(KINDS))} ${old}` : other;
    const before = tokens.slice(0, at).join("");
    const change = `${before.slice(-50).split("\n").at(-1)!.trimStart()}«${old} → ${text}»${
      tokens.slice(at + 1, at + 12).join("").split("\n")[0]
    }`;
    yield { code: `${before} ${text} ${tokens.slice(at + 1).join("")}`, change };
  }
}
