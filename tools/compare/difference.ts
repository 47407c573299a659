/** Holds two sets of outputs against each other. */
import { forEachScalar, type Input, isWritable, type Outputs } from "./inputs.ts";

/** What docs/images.md allows a float that a built-in takes from a texture, loosest first. */
const TOLERANCES = { textureSampleGrad: 0.1, textureSample: 0.02, textureGather: 0.004, textureLoad: 1e-6 };

/** Zero, which asks for equal bytes, unless `code` reads texels as floats. */
export function toleranceFor(code: string, inputs: readonly Input[]): number {
  const hasFloats = inputs.some(({ kind, slot }) => kind === "texture" && /f32|depth/.test(slot.handle!.scalar));
  return hasFloats ? Object.entries(TOLERANCES).find(([builtin]) => code.includes(builtin))?.[1] ?? 0 : 0;
}

function viewOf({ buffer, byteOffset, byteLength }: Uint8Array): DataView {
  return new DataView(buffer, byteOffset, byteLength);
}

/** `actual`, in which each f32 that is close enough has the bits of `expected`. */
function forgiven({ slot }: Input, expected: Uint8Array, actual: Uint8Array, tolerance: number): Uint8Array {
  const result = actual.slice();
  const [wanted, got] = [viewOf(expected), viewOf(actual)];
  forEachScalar(slot.type, expected.length, (name, at) => {
    if (name === "f32" && Math.abs(wanted.getFloat32(at, true) - got.getFloat32(at, true)) <= tolerance) {
      result.set(expected.subarray(at, at + 4), at);
    }
  });
  return result;
}

function word(bytes: Uint8Array, at: number): string {
  const view = viewOf(bytes);
  return `0x${view.getUint32(at, true).toString(16).padStart(8, "0")} (${view.getFloat32(at, true).toPrecision(6)})`;
}

/** Describes the first word that differs, if one does. */
export function difference(
  inputs: readonly Input[],
  expected: Outputs,
  actual: Outputs,
  tolerance = 0,
): string | undefined {
  for (const input of inputs.filter(isWritable)) {
    const { name } = input.slot;
    const [wanted, raw] = [expected.get(name)!, actual.get(name)!];
    if (wanted.length !== raw.length) return `'${name}' has ${raw.length} bytes, not ${wanted.length}`;
    const got = tolerance > 0 && input.kind === "buffer" ? forgiven(input, wanted, raw, tolerance) : raw;
    const at = wanted.findIndex((byte, index) => byte !== got[index]) & ~3;
    if (at >= 0) return `byte ${at} of '${name}' is ${word(got, at)}, not ${word(wanted, at)}`;
  }
}
