/** WGSL's types. Equal types are the same object, so `===` compares them. */
import type { Span } from "../../base/source.ts";
import * as memory from "../layout.ts";
import type { ACCESS_MODES, ADDRESS_SPACES } from "../predeclared.ts";
import type { Refusal } from "../problems.ts";

export type ScalarName = "abstract-int" | "abstract-float" | "i32" | "u32" | "f32" | "f16" | "bool";
export type AddressSpace = typeof ADDRESS_SPACES[number] | "handle";
export type AccessMode = typeof ACCESS_MODES[number];

/** What is known of a type from its parts, so that nothing has to search them. */
interface Traits {
  readonly name: string;
  /** A `bool` is laid out as a `u32`, and an abstract number as the type that it becomes. */
  readonly layout: memory.MemoryType;
  /** How many arrays and structs it is made of, one inside the other. */
  readonly depth: number;
  /** The alignment that it would have without `@align` attributes. */
  readonly naturalAlign: number;
  readonly isAbstract: boolean;
  readonly holdsBool: boolean;
  readonly holdsAtomic: boolean;
  /** When its size is known. */
  readonly sizing: "fixed" | "override" | "runtime";
}

export interface Scalar extends Traits {
  readonly kind: "scalar";
  readonly name: ScalarName;
}

export interface Atomic extends Traits {
  readonly kind: "atomic";
  readonly element: Scalar;
}

interface Sequence<Kind, Element> extends Traits {
  readonly kind: Kind;
  readonly element: Element;
  /** `Infinity` for a runtime-sized array. */
  readonly count: number;
}

export interface Vector extends Sequence<"vector", Scalar> {}
export interface Matrix extends Sequence<"matrix", Vector> {}
export interface ArrayType extends Sequence<"array", Data> {}

export interface Member {
  readonly name: string;
  readonly type: Data;
  /** The values of its attributes. */
  readonly align?: number;
  readonly size?: number;
  readonly io?: InputOutput;
}

/** The attributes that tie a value to a pipeline's stage. */
export interface InputOutput {
  readonly span: Span;
  readonly builtin?: string;
  readonly location?: number;
  readonly blendSource?: number;
  readonly isFlat?: boolean;
  /** Present if they are wrong. */
  readonly refusal?: Refusal;
}

export interface Struct extends Traits {
  readonly kind: "struct";
  readonly layout: memory.StructType;
  readonly members: readonly Member[];
  readonly positions: ReadonlyMap<string, number>;
  /** Present if a user declared it. */
  readonly span?: Span;
  /** Present if it is what a built-in function returns for such an argument. */
  readonly resultOf?: readonly [builtin: ResultBuiltin, argument: Scalar | Vector];
}

/** A type of plain data. */
export type Data = Scalar | Atomic | Vector | Matrix | ArrayType | Struct;

/** A pointer, or a reference: the type of an expression that names memory. */
export interface View {
  readonly kind: "pointer" | "reference";
  readonly name: string;
  readonly space: AddressSpace;
  readonly access: AccessMode;
  readonly store: Type;
}

export type Dimension = "1d" | "2d" | "2d-array" | "3d" | "cube" | "cube-array";

/** A value that stands for a resource: a texture, a sampler or a tensor. */
export interface Handle {
  readonly kind: "handle";
  readonly name: string;
  readonly family: "sampler" | "texture" | "texel_buffer" | "tensor" | "multisampled" | "external";
  /** A texel buffer counts as `"1d"`. */
  readonly dimension?: Dimension;
  readonly rank?: number;
  /** The type of a component or element; for a sampler, `"depth"` if it compares. */
  readonly scalar: "f32" | "i32" | "u32" | "f16" | "depth";
  /** Present for a storage texture. */
  readonly format?: string;
  readonly access: AccessMode;
  /** Whether it brings its own sampler. */
  readonly isCombined?: boolean;
}

export interface BindingArray {
  readonly kind: "binding_array";
  readonly name: string;
  readonly element: Data | Handle;
  readonly count: number;
}

export type Type = Data | View | Handle | BindingArray | typeof VOID;

export const VOID = { kind: "void", name: "nothing" } as const;

const made = new WeakMap<object, Map<string, Type>>();

/** The one type that `make` derives from `part` in the way that `key` stands for. */
function interned<T extends Type>(part: object, key: string, make: () => T): T {
  let types = made.get(part);
  if (!types) made.set(part, types = new Map());
  if (!types.has(key)) types.set(key, make());
  return types.get(key) as T;
}

function scalar(name: ScalarName, storedAs: memory.ScalarName): Scalar {
  const traits = { isAbstract: name.startsWith("abstract"), holdsBool: name === "bool", holdsAtomic: false };
  const layout = memory.scalarType(storedAs);
  return { kind: "scalar", name, layout, naturalAlign: layout.align, depth: 0, sizing: "fixed", ...traits };
}

export const INT = scalar("abstract-int", "i32");
export const FLOAT = scalar("abstract-float", "f32");
export const I32 = scalar("i32", "i32");
export const U32 = scalar("u32", "u32");
export const F32 = scalar("f32", "f32");
export const F16 = scalar("f16", "f16");
export const BOOL = scalar("bool", "u32");

/** The scalars that can be written, by name. */
export const SCALARS: ReadonlyMap<string, Scalar> = new Map([I32, U32, F32, F16, BOOL].map((it) => [it.name, it]));

/** What the last letter of `1u` or `vec3f` stands for. */
export const SUFFIXES: Readonly<Record<string, Scalar | undefined>> = { i: I32, u: U32, f: F32, h: F16 };

function traitsOf(
  { depth, naturalAlign, isAbstract, holdsBool, holdsAtomic, sizing }: Data,
): Omit<Traits, "name" | "layout"> {
  return { depth, naturalAlign, isAbstract, holdsBool, holdsAtomic, sizing };
}

function shaped(shape: string, element: Scalar, layout: memory.MemoryType): Traits {
  const name = element.isAbstract || element === BOOL ? `${shape}<${element.name}>` : layout.name;
  return { ...traitsOf(element), name, layout, naturalAlign: layout.align };
}

const vectors = new Map([INT, FLOAT, ...SCALARS.values()].map((element) => [
  element,
  [2, 3, 4].map((count): Vector => {
    const layout = memory.vectorType(element.layout as memory.ScalarType, count);
    return { kind: "vector", element, count, ...shaped(`vec${count}`, element, layout) };
  }),
]));

export function vectorOf(element: Scalar, count: number): Vector {
  return vectors.get(element)![count - 2];
}

export function scalarOrVector(element: Scalar, count: number): Scalar | Vector {
  return count === 1 ? element : vectorOf(element, count);
}

export function matrixOf(scalar: Scalar, count: number, rows: number): Matrix {
  const shape = `mat${count}x${rows}`;
  return interned(scalar, shape, () => {
    const layout = memory.matrixType(scalar.layout as memory.ScalarType, count, rows);
    return { kind: "matrix", element: vectorOf(scalar, rows), count, ...shaped(shape, scalar, layout) };
  });
}

export function atomicOf(element: Scalar): Atomic {
  return interned(element, "atomic", () => {
    const layout = memory.atomicType(element.layout as memory.ScalarType);
    return { kind: "atomic", element, ...traitsOf(element), holdsAtomic: true, name: layout.name, layout };
  });
}

/** `override` is the declaration or expression that gives the count, if one does. Each makes a type of its own. */
export function arrayOf(element: Data, count: number, override?: object): ArrayType {
  const make = (): ArrayType => ({
    kind: "array",
    name: count === Infinity ? `array<${element.name}>` : `array<${element.name}, ${count}>`,
    element,
    count,
    layout: memory.arrayType(element.layout, count),
    ...traitsOf(element),
    depth: element.depth + 1,
    sizing: override ? "override" : count === Infinity ? "runtime" : "fixed",
  });
  return override ? interned(override, element.name, make) : interned(element, String(count), make);
}

export function structOf(name: string, members: readonly Member[], origin: Pick<Struct, "span" | "resultOf">): Struct {
  return {
    kind: "struct",
    name,
    members,
    positions: new Map(members.map(({ name }, position) => [name, position])),
    layout: memory.structType(name, members.map((member) => ({ ...member, type: member.type.layout }))),
    depth: 1 + members.reduce((most, { type }) => Math.max(most, type.depth), 0),
    naturalAlign: members.reduce((most, { type }) => Math.max(most, type.naturalAlign), 1),
    isAbstract: members.some(({ type }) => type.isAbstract),
    holdsBool: members.some(({ type }) => type.holdsBool),
    holdsAtomic: members.some(({ type }) => type.holdsAtomic),
    sizing: members[members.length - 1].type.sizing,
    ...origin,
  };
}

export type ResultBuiltin = "frexp" | "modf" | "atomicCompareExchangeWeak";

/** The struct that `builtin` returns. WGSL has no way to write its name. */
export function resultOf(builtin: ResultBuiltin, argument: Scalar | Vector): Struct {
  return interned(argument, builtin, () => {
    const exponent = scalarOrVector(argument.isAbstract ? INT : I32, argument.kind === "vector" ? argument.count : 1);
    const members: Record<string, Data> = builtin === "frexp"
      ? { fract: argument, exp: exponent }
      : builtin === "modf"
      ? { fract: argument, whole: argument }
      : { old_value: argument, exchanged: BOOL };
    const list = Object.entries(members).map(([name, type]) => ({ name, type }));
    return structOf(`${builtin}_result_${argument.name}`, list, { resultOf: [builtin, argument] });
  });
}

export function viewOf(kind: View["kind"], space: AddressSpace, store: Type, access: AccessMode): View {
  return interned(store, kind + space + access, () => {
    const mode = space === "storage" ? `, ${access}` : "";
    return {
      kind,
      name: `${kind === "pointer" ? "ptr" : "ref"}<${space}, ${store.name}${mode}>`,
      space,
      access,
      store,
    };
  });
}

export function handleOf(handle: Omit<Handle, "kind">): Handle {
  return interned(VOID, handle.name, () => ({ kind: "handle", ...handle }));
}

export function bindingArrayOf(element: Data | Handle, count: number): BindingArray {
  const name = `binding_array<${element.name}${count === Infinity ? "" : `, ${count}`}>`;
  return interned(element, name, () => ({ kind: "binding_array", name, element, count }));
}
