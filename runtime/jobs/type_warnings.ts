/** The warning for an argument whose type is not the kernel's. A dispatch gives it, and so does a checker. */
import { Warning } from "../base/errors.ts";
import type { Place } from "../base/source.ts";
import { argumentName } from "../base/validate.ts";
import type { Program } from "../compiler/program.ts";
import type { DataType } from "../model/data_type.ts";
import type { DeviceBuffer } from "../resources/buffer.ts";
import { isRuntimeSized, type MemoryType } from "../wgsl/layout.ts";
import { disagreementOf, elementOf } from "./type_agreement.ts";

/** The type that the user should give an argument. */
export interface WantedType {
  /** Its name in WGSL. */
  readonly name: string;
  /** Whether it is a struct, which only the kernel can name. */
  readonly isStruct: boolean;
}

/** Typed bytes that are passed to a kernel, in the words of the language that passes them. */
export interface TypedArgument {
  /** What the warning calls them. */
  readonly name: string;
  /** Their place in a list of buffers. */
  readonly index?: number;
  /** Where they are passed. */
  readonly place?: Place;
  /** What to do about it. `view` is a type that they can be viewed as, if the bytes are meant as they are. */
  fix(wanted: WantedType, view: WantedType): string;
}

const BYTES: WantedType = { name: "u8", isStruct: false };

function wantedTypeOf(type: MemoryType): WantedType {
  const { name, kind } = type.kind === "atomic" ? type.element : type;
  return { name, isStruct: kind === "struct" };
}

/** The type that a kernel's must agree with. A view that `as` made has none: whoever made it means those bytes. */
export function comparedTypeOf(buffer: DeviceBuffer<unknown>): DataType | undefined {
  return buffer.isCast ? undefined : buffer.type;
}

/** Compares the types of one kernel's arguments with its bindings, and warns once for each binding and type. */
export class TypeWarnings {
  readonly #program: Program;
  /** By binding, whether each layout agrees. Two structs may share a name, so names cannot be the keys. */
  readonly #verdicts = new Map<string, WeakMap<MemoryType, boolean>>();
  readonly #warned = new Set<string>();

  /** Starts with nothing said about `program`. */
  constructor(program: Program) {
    this.#program = program;
  }

  /** Whether elements of `type` agree with the binding called `name`. Only a new warning calls the two functions. */
  check(name: string, type: DataType, describe: () => TypedArgument, onWarning: (warning: Warning) => void): boolean {
    let verdicts = this.#verdicts.get(name);
    if (!verdicts) this.#verdicts.set(name, verdicts = new WeakMap());
    const known = verdicts.get(type.layout);
    if (known !== undefined) return known;
    const wanted = this.#program.bindings.find((binding) => binding.name === name)!.type.layout;
    const disagreement = disagreementOf(wanted, type);
    verdicts.set(type.layout, !disagreement);
    const key = `${name} ${type.name}`;
    if (!disagreement || this.#warned.has(key)) return !disagreement;
    this.#warned.add(key);

    const [given, element, { offset, expected, found }] = [describe(), elementOf(wanted), disagreement];
    const argument = argumentName(this.#program, name, given.index);
    onWarning(
      new Warning(`${argument} is ${wanted.name}, but ${given.name} holds ${type.name}`, {
        place: given.place,
        notes: [`nothing is converted: at byte ${offset} the kernel expects ${expected}, and finds ${found}`],
        fix: given.fix(wantedTypeOf(element), isRuntimeSized(element) ? BYTES : wantedTypeOf(element)),
      }),
    );
    return false;
  }
}
