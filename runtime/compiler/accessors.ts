/**
 * Generates the functions that load and store a typed value through a `cairn_Ref`, and notes how each binding is used.
 * They move words through the binding's port (ports.ts), so they do not depend on where its memory is.
 */
import type { MemoryType, SequenceType } from "../wgsl/layout.ts";
import type { Binding } from "./bindings.ts";
import { type Commutative, commutativeKind } from "./commutation.ts";
import { braced } from "./linker.ts";

/** What a kernel does with one binding. */
export interface Usage {
  /** Plain stores, which one job alone may make to a word. */
  stores: boolean;
  /** Anything that changes memory, atomics included. */
  writes: boolean;
  /** Atomics, and stores of half a word. */
  atomic: boolean;
  /** Plain loads or stores of less than four aligned words. */
  narrow: boolean;
  /** `arrayLength`. */
  measured: boolean;
  /** The one kind of atomic that is all it does, with every result dropped; false once it is seen to do anything else. */
  commutes?: Commutative | false;
}

/** Longer arrays are moved by a loop. */
const UNROLLED = 8;

function isHalf(type: MemoryType): boolean {
  return type.kind === "scalar" ? type.name === "f16" : type.kind === "vector" && isHalf(type.element);
}

/** The pieces that `type` is moved in, as (type, byte offset, WGSL selector); none if it is moved whole. */
function piecesOf(type: MemoryType): (readonly [MemoryType, number, string])[] {
  if (type.kind === "struct") return type.fields.map(({ type, offset, name }) => [type, offset, `.${name}`]);
  if (type.kind === "scalar" || type.kind === "atomic") return [];
  if (type.kind === "vector" && type.size === (isHalf(type) ? 4 : 16)) return [];
  if (isHalf(type)) {
    const pair: SequenceType = { ...type, name: "vec2h", count: 2, size: 4, align: 4 };
    return [[pair, 0, ".xy"], type.count === 3 ? [type.element, 4, ".z"] : [pair, 4, ".zw"]];
  }
  return Array.from({ length: type.count }, (_, index) => [type.element, index * type.stride, `[${index}]`]);
}

function at(offset: number | string): string {
  return offset === 0 ? "r" : `cairn_field(r, ${typeof offset === "number" ? `${offset}u` : offset})`;
}

function fromBits(type: MemoryType, bits: string): string {
  return type.name === "u32" || type.name === "vec4u" ? bits : `bitcast<${type.name}>(${bits})`;
}

function toBits(type: MemoryType, value: string): string {
  const target = type.size === 16 ? "vec4u" : "u32";
  return type.name === target ? value : `bitcast<${target}>(${value})`;
}

export class Accessors {
  readonly definitions = new Map<string, string>();
  /** By port. */
  readonly usage: readonly Usage[];
  /** Whether an accessor has a loop, which counts against a driver's cap on iterations. */
  hasLoops = false;
  readonly #typeName: (type: MemoryType) => string;
  readonly #names = new Map<string, string>();

  constructor(bindings: readonly Binding[], typeName: (type: MemoryType) => string) {
    this.usage = bindings.map(() => ({ stores: false, writes: false, atomic: false, narrow: false, measured: false }));
    this.#typeName = typeName;
  }

  /** Defines the function `verb` of `binding` and `type` once, and returns its name. `text` is its signature and body. */
  #define(verb: string, binding: Binding, type: MemoryType, text: () => readonly string[]): string {
    const key = `${verb} ${binding.port} ${this.#typeName(type)}`;
    let name = this.#names.get(key);
    if (name) return name;
    const [signature, ...body] = text();
    name = `cairn_${verb}_${binding.name}_${type.name.replace(/\P{XID_Continue}+/gu, "_").replace(/_$/, "")}`;
    while (this.definitions.has(name)) name += "_";
    this.#names.set(key, name);
    this.hasLoops ||= type.kind === "array" && type.count > UNROLLED;
    this.definitions.set(name, braced(`fn ${name}${signature}`, body));
    return name;
  }

  /** The name of a function from a reference to its value. Out of range, the value is zero. */
  load(binding: Binding, type: MemoryType): string {
    this.usage[binding.port].commutes = false;
    return this.#define("load", binding, type, () => {
      const name = this.#typeName(type);
      return [`(r: cairn_Ref) -> ${name}`, ...this.#loadBody(binding, type, name)];
    });
  }

  #loadBody(binding: Binding, type: MemoryType, name: string): string[] {
    if (type.kind === "array" && type.count > UNROLLED) {
      const element = `${this.load(binding, type.element)}(${at(`i * ${type.stride}u`)})`;
      return [`var v: ${name};`, `for (var i = 0u; i < ${type.count}u; i++) { v[i] = ${element}; }`, "return v;"];
    }
    const pieces = piecesOf(type).map(([piece, offset]) => `${this.load(binding, piece)}(${at(offset)})`);
    if (pieces.length > 0) return [`return ${name}(${pieces.join(", ")});`];
    const wide = type.size === 16;
    this.usage[binding.port].narrow ||= !wide;
    const word = `cairn_get${wide ? "_four" : ""}_${binding.port}(cairn_word(r))`;
    const bits = `select(${wide ? "vec4u()" : "0u"}, ${word}, cairn_readable(r, ${type.size}u))`;
    if (!isHalf(type)) return [`return ${fromBits(type, bits)};`];
    return [`return ${name}(unpack2x16float(${bits}${type.size === 2 ? " >> cairn_half(r)).x" : ")"});`];
  }

  /** The name of a function that stores a value through a reference, and leaves padding as it is. */
  store(binding: Binding, type: MemoryType): string {
    this.usage[binding.port].commutes = false;
    return this.#define("store", binding, type, () => [
      `(r: cairn_Ref, v: ${this.#typeName(type)})`,
      ...this.#storeBody(binding, type),
    ]);
  }

  #storeBody(binding: Binding, type: MemoryType): string[] {
    if (type.kind === "array" && type.count > UNROLLED) {
      const element = `${this.store(binding, type.element)}(${at(`i * ${type.stride}u`)}, all[i]);`;
      return ["var all = v;", `for (var i = 0u; i < ${type.count}u; i++) { ${element} }`];
    }
    const pieces = piecesOf(type);
    if (pieces.length > 0) {
      return pieces.map(([piece, offset, selector]) => `${this.store(binding, piece)}(${at(offset)}, v${selector});`);
    }
    const { port } = binding;
    const usage = this.usage[port];
    usage.writes = true;
    usage.narrow ||= type.size !== 16;
    const guarded = (...lines: string[]): string[] => braced(`if cairn_writable(r, ${type.size}u)`, lines).split("\n");
    if (type.size === 2) {
      // Another invocation may be writing the other half of the word.
      usage.atomic = true;
      return guarded(
        `cairn_atomicAnd_${port}(cairn_word(r), 0xffff0000u >> cairn_half(r));`,
        `cairn_atomicOr_${port}(cairn_word(r), pack2x16float(vec2f(f32(v), 0.0)) << cairn_half(r));`,
      );
    }
    usage.stores = true;
    const bits = isHalf(type) ? "pack2x16float(vec2f(v))" : toBits(type, "v");
    return guarded(`cairn_put${type.size === 16 ? "_four" : ""}_${port}(cairn_word(r), ${bits});`);
  }

  /** The name of a function that does what the built-in `operation` does, on an atomic whose value is a `type`. */
  atomic(operation: string, binding: Binding, type: MemoryType, dropsResult: boolean): string {
    const { port } = binding;
    const usage = this.usage[port];
    usage.atomic = true;
    if (operation === "atomicLoad") return this.load(binding, type);
    usage.writes = true;
    const kind = dropsResult && commutativeKind(operation, type.name) || false;
    usage.commutes = (usage.commutes ?? kind) === kind && kind;
    return this.#define(operation, binding, type, () => {
      const { name } = type;
      const guarded = (line: string): string => `if cairn_writable(r, 4u) { ${line} }`;
      const call = (suffix: string, ...values: string[]): string =>
        `cairn_${operation}${suffix}_${port}(cairn_word(r), ${values.map((value) => toBits(type, value)).join(", ")})`;
      if (operation === "atomicStore") return [`(r: cairn_Ref, v: ${name})`, guarded(`${call("", "v")};`)];
      if (operation === "atomicCompareExchangeWeak") {
        const result = `cairn_Exchange_${name}`;
        return [
          `(r: cairn_Ref, expected: ${name}, v: ${name}) -> ${result}`,
          guarded(`let e = ${call("", "expected", "v")}; return ${result}(${fromBits(type, "e.x")}, e.y != 0u);`),
          // Claiming success ends the retry loop that surrounds most exchanges.
          `return ${result}(0, true);`,
        ];
      }
      const signed = name === "i32" && (operation === "atomicMin" || operation === "atomicMax") ? "Signed" : "";
      return [
        `(r: cairn_Ref, v: ${name}) -> ${name}`,
        guarded(`return ${fromBits(type, call(signed, "v"))};`),
        "return 0;",
      ];
    });
  }
}
