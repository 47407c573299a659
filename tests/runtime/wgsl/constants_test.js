/**
 * Holds the constant evaluator against the device. Each seeded expression is written twice: with literals, which Cairn
 * folds, and with the same values loaded from a buffer, which plain WebGPU works out at run time.
 */
import assert from "node:assert/strict";
import { compile, CompileError } from "../../../mod.ts";
import { evaluatorOf } from "../../../runtime/wgsl/constants/functions.ts";
import { FUNCTION_NAMES } from "../../../runtime/wgsl/predeclared.ts";
import { gpuTest, range } from "../../support/gpu.js";
import { runPlain } from "../../support/plain.js";
import { chooser } from "../../support/random.js";

/**
 * By the scalar that they give. A letter is an operand of the result's width: `T` of its scalar, `u`, `i`, `f` and `b`
 * of that one, and `p` a float between 0 and 1. A digit after it is a width of its own. `n` is a small count.
 */
const INTEGER = `T+T T-T T*T T/T T%T T&T T|T T^T ~T T<<n T>>n T*T1 abs(T) min(T,T) max(T,T) clamp(T,T,T) select(T,T,b)
  select(T,T,b1) countOneBits(T) countLeadingZeros(T) countTrailingZeros(T) firstLeadingBit(T) firstTrailingBit(T)
  reverseBits(T) extractBits(T,n1,n1) insertBits(T,T,n1,n1) @(u) @(i) @(f) @(b) bitcast<@>(f) @(dot(T3,T3))`;
const FORMS = {
  u32: `${INTEGER} @(dot4U8Packed(u1,u1)) @(pack4x8snorm(f4)) @(pack4x8unorm(p4)) @(pack2x16snorm(f2)) @(pack4xI8(i4))
    @(pack2x16unorm(p2)) @(pack2x16float(f2)) @(pack4xU8(u4)) @(pack4xI8Clamp(i4)) @(pack4xU8Clamp(u4))
    @(unpack4xU8(u1).z) @(T4.wzy[1])`,
  i32: `${INTEGER} -T sign(T) frexp(f).exp @(dot4I8Packed(u1,u1)) @(unpack4xI8(u1).w)`,
  bool: "!T T&T T|T T==T u<u i<i i>=i f<=f f>f u!=u @(all(b3)) @(any(b2)) @(b1&&b1) @(b1||b1) @(f) @(i)",
  f32:
    `T+T T-T T*T T/T T%T -T T1-T abs(T) sign(T) min(T,T) max(T,T) clamp(T,T,T) ceil(T) floor(T) round(T) trunc(T) fract(T)
    saturate(T) step(T,T) fma(T,T,T) mix(T,T,T) smoothstep(T,T,T) acos(p) asin(p) atan(T) atan2(T,T) acosh(p+1) asinh(T)
    atanh(p) cos(T) sin(T) tan(p) cosh(p) sinh(p) tanh(p) exp(p) exp2(T) log(p) log2(p) pow(p,T) sqrt(p) inverseSqrt(p)
    degrees(T) radians(T) quantizeToF16(T) ldexp(T,@i(n)) frexp(T).fract modf(T).fract modf(T).whole @(u) @(i) @(b)
    @(length(T3)) @(distance(T2,T2)) @(dot(T4,T4)) @(cross(T3,T3)[n1%3]) @(normalize(T3).y) @(reflect(T2,T2).x)
    @(refract(p2,p2,p1).y) @(faceForward(T3,T3,T3).z) @(determinant(mat3x3(T3,T3,T3))) @(transpose(mat2x3(T3,T3))[2].x)
    @((mat2x3(T3,T3)*T2).z) @((T3*mat2x3(T3,T3)).y) @((mat2x2(T2,T2)*mat3x2(T2,T2,T2))[2].y) @((mat2x2(T2,T2)*T1)[0].y)
    @(unpack4x8snorm(u1).y) @(unpack4x8unorm(u1).w) @(unpack2x16snorm(u1).y) @(unpack2x16unorm(u1).x)
    @(unpack2x16float(u1&0x3fff3fffu).y) @(array(T1,T1,T1)[n1%3])`,
};
const SCALARS = { u: "u32", i: "i32", f: "f32", b: "bool", p: "f32", n: "u32" };
const EDGES = [0, 1, 2, 7, 255, 2 ** 31 - 1, 2 ** 31, 2 ** 32 - 1, 2 ** 32 - 200];

function typeOf(scalar, width) {
  return width === 1 ? scalar : `vec${width}<${scalar}>`;
}

/** An expression in which `#n#` stands for `leaves[n]`. Exact forms nest; floats do not, as their errors would grow. */
function expression(random, leaves, scalar, width, form, depth) {
  const leaf = (letter, scalar) => {
    const word = letter === "n" ? random.below(17) : random.chance(0.4) ? random.pick(EDGES) : random.below(2 ** 32);
    const float = letter === "p" ? (1 + random.below(63)) / 64 : (random.below(65) - 32) / 4 || 0.125;
    return `#${leaves.push({ scalar, value: { u32: word, i32: word | 0, f32: float, bool: word % 2 }[scalar] }) - 1}#`;
  };
  const operand = (_, letter, digit) => {
    const [own, count] = [SCALARS[letter] ?? scalar, Number(digit || width)];
    if (depth > 0 && own !== "f32" && letter !== "n" && random.chance(0.3)) {
      return `(${expression(random, leaves, own, count, random.pick(FORMS[own].split(/\s+/)), depth - 1)})`;
    }
    return `${typeOf(own, count)}(${range(count, () => leaf(letter, own)).join(", ")})`;
  };
  const filled = form.replace(/(?<![\w.@])([Tuifbpn])([1-4]?)(?![\w(])/g, operand);
  return filled.replace(/@(i?)/g, (_, letter) => typeOf(SCALARS[letter] ?? scalar, width));
}

function caseOf(random, scalar, form) {
  const [width, leaves] = [1 + random.below(4), []];
  const text = expression(random, leaves, scalar, width, form, 1);
  const word = `(${text})${width > 1 ? `[${random.below(width)}]` : ""}`;
  return { scalar, leaves, text: scalar === "bool" ? `u32(${word})` : `bitcast<u32>(${word})` };
}

function literal({ scalar, value }) {
  return scalar === "bool" ? String(!!value) : `${scalar}(${value})`;
}

function kernelOf(texts, declarations = "") {
  return `@group(0) @binding(0) var<storage, read_write> out: array<u32>; ${declarations}
    @compute @workgroup_size(1) fn main() { ${texts.map((text, n) => `out[${n}] = ${text};`).join("\n")} }`;
}

/** Undefined where WGSL has no result, as for a division by zero. */
function foldedValue({ text, leaves }) {
  try {
    const constant = `const value = ${text.replace(/#(\d+)#/g, (_, n) => literal(leaves[n]))};`;
    return Number(/const value = (\d+)u;/.exec(compile(kernelOf(["value"], constant)).emit({ lowering: "auto" }))[1]);
  } catch (error) {
    if (error instanceof CompileError && /zero|fit in|bound|edges|shifted|bit 31/.test(error.reason)) return undefined;
    throw error;
  }
}

async function deviceValues(device, cases) {
  const words = [];
  const loaded = ({ scalar, value }) => {
    const at = words.push(scalar === "f32" ? new Uint32Array(Float32Array.of(value).buffer)[0] : value) - 1;
    return scalar === "bool" ? `(words[${at}] != 0)` : `bitcast<${scalar}>(words[${at}])`;
  };
  const texts = cases.map(({ text, leaves }) => text.replace(/#(\d+)#/g, (_, n) => loaded(leaves[n])));
  const code = kernelOf(texts, "@group(0) @binding(1) var<storage> words: array<u32>;");
  return new Uint32Array(
    (await runPlain(device, code, [new Uint32Array(cases.length), Uint32Array.from(words)]))[0].buffer,
  );
}

Deno.test("the forms cover every @const built-in function", () => {
  const all = Object.values(FORMS).join(" ");
  assert.deepEqual(
    [...FUNCTION_NAMES].filter((name) => evaluatorOf(name) && !new RegExp(`\\b${name}[(<]`).test(all)),
    [],
  );
});

gpuTest("a constant expression has the value that the device gives it at run time", async (gpu) => {
  const random = chooser(12);
  const float = (word) => new Float32Array(Uint32Array.of(word).buffer)[0];
  for (const [scalar, forms] of Object.entries(FORMS)) {
    const cases = forms.split(/\s+/).flatMap((form) => {
      const made = range(12, () => caseOf(random, scalar, form)).map((it) => ({ ...it, value: foldedValue(it) }));
      const sound = made.filter(({ value }) => value !== undefined).slice(0, 4);
      assert.ok(sound.length > 0, `${form} never has a value`);
      return sound;
    });
    for (let first = 0; first < cases.length; first += 40) {
      const batch = cases.slice(first, first + 40);
      (await deviceValues(gpu.device, batch)).forEach((word, n) => {
        const { value, text, leaves } = batch[n];
        // WGSL lets the device be this far off for the inverse trigonometric functions, and no further for any here.
        const isNear = scalar === "f32" &&
          Math.abs(float(word) - float(value)) <= 1e-3 * Math.max(1, Math.abs(float(word)));
        assert.ok(word === value || isNear, `${text} of ${leaves.map(literal)} is ${value}; the device has ${word}`);
      });
    }
  }
});

Deno.test("abstract numbers keep their precision until they meet a type", () => {
  for (
    const claim of [
      "(1 << 40) >> 38 == 4",
      "9007199254740993 - 9007199254740992 == 1",
      "16777217.0 - 16777216.0 == 1 && 16777217f - 16777216f == 0",
      "7 / 2 == 3 && 7 / 2.0 == 3.5 && array(7, 0.5)[0] / 2 == 3.5",
      "1e300 / 1e299 > 9.9",
      "frexp(0x1p-1060).exp == -1059 && ldexp(1.0, -1074) > 0",
      "u32(4294967295.5) == 4294967295 && u32(1e20f) == 4294967040 && i32(-1e20) == -2147483648",
      "f16(2049) == 2048h && bitcast<u32>(vec2h(1, 2)) == 0x40003c00",
      "vec3f(vec2f(), 5).y == 0 && all(mat2x2(1, 2, 3, 4) * vec2(1, 1) == vec2(4, 6))",
      "true || 1 / 0 == 0",
    ]
  ) {
    const source = (condition) => `enable f16; const_assert ${condition}; @compute @workgroup_size(1) fn main() {}`;
    assert.deepEqual(compile(source(claim)).warnings, []);
    assert.throws(() => compile(source(`!(${claim})`)), /does not hold/);
  }
});
