/**
 * Generates the functions that load and store a typed value through a `cairn_Ref`.
 * They move words through the binding's port (ports.ts), so they do not depend on where its memory is.
 */
import type { Fn } from "../../wgsl/tree/tree.ts";
import { scalarOf } from "../../wgsl/tree/type_rules.ts";
import { type ArrayType, type Data, I32, resultOf, type Scalar } from "../../wgsl/tree/types.ts";
import type { Binding } from "../bindings.ts";
import { isHalf, isMovedByLoop, piecesOf, strideIn } from "../pieces.ts";
import { braced, type Library } from "./library.ts";
import type { Monitors } from "./monitors.ts";

function at(offset: number | string): string {
  return offset === 0 ? "r" : `cairn_field(r, ${typeof offset === "number" ? `${offset}u` : offset})`;
}

function fromBits(type: Data, bits: string): string {
  return type.name === "u32" || type.name === "vec4u" ? bits : `bitcast<${type.name}>(${bits})`;
}

function toBits(type: Data, value: string): string {
  const target = type.layout.size === 16 ? "vec4u" : "u32";
  return type.name === target ? value : `bitcast<${target}>(${value})`;
}

export class Accessors {
  readonly #library: Library;
  readonly #monitors: Monitors;

  constructor(library: Library, monitors: Monitors) {
    this.#library = library;
    this.#monitors = monitors;
  }

  #define(verb: string, binding: Binding, type: Data, text: (name: string) => readonly string[]): Fn {
    return this.#library.forType(`cairn_${verb}_${binding.name}`, type, text);
  }

  #named(verb: "load" | "store", binding: Binding, type: Data): string {
    return this.#library.nameOf({ fn: this[verb](binding, type) });
  }

  /** A function from a reference to its value. Out of range, the value is zero. */
  load(binding: Binding, type: Data): Fn {
    return this.#define(
      "load",
      binding,
      type,
      (name) => [`(r: cairn_Ref) -> ${name}`, ...this.#loadBody(binding, type, name)],
    );
  }

  #loadBody(binding: Binding, type: Data, name: string): string[] {
    if (isMovedByLoop(type)) {
      const { element, count } = type as ArrayType;
      const value = `${this.#named("load", binding, element)}(${at(`i * ${strideIn(type)}u`)})`;
      return [`var v: ${name};`, `for (var i = 0u; i < ${count}u; i++) { v[i] = ${value}; }`, "return v;"];
    }
    const pieces = piecesOf(type).map(({ type, offset }) => `${this.#named("load", binding, type)}(${at(offset)})`);
    if (pieces.length > 0) return [`return ${name}(${pieces.join(", ")});`];
    const { size } = type.layout;
    const word = `cairn_get${size === 16 ? "_four" : ""}_${binding.port}(cairn_word(r))`;
    const bits = `select(${size === 16 ? "vec4u()" : "0u"}, ${word}, cairn_readable(r, ${size}u))`;
    const half = `${name}(unpack2x16float(${bits}${size === 2 ? " >> cairn_half(r)).x" : ")"})`;
    return [...this.#monitors.reads(binding, size), `return ${isHalf(type) ? half : fromBits(type, bits)};`];
  }

  /** A function that stores a value through a reference, and leaves padding as it is. */
  store(binding: Binding, type: Data): Fn {
    return this.#define(
      "store",
      binding,
      type,
      (name) => [`(r: cairn_Ref, v: ${name})`, ...this.#storeBody(binding, type)],
    );
  }

  #storeBody(binding: Binding, type: Data): string[] {
    if (isMovedByLoop(type)) {
      const { element, count } = type as ArrayType;
      const store = `${this.#named("store", binding, element)}(${at(`i * ${strideIn(type)}u`)}, whole[i]);`;
      return ["var whole = v;", `for (var i = 0u; i < ${count}u; i++) { ${store} }`];
    }
    const pieces = piecesOf(type);
    if (pieces.length > 0) {
      return pieces.map(({ type, offset, selector }) =>
        `${this.#named("store", binding, type)}(${at(offset)}, v${selector});`
      );
    }
    const [{ port }, { size }] = [binding, type.layout];
    const packed = `pack2x16float(${size === 2 ? "vec2f(f32(v), 0.0)" : "vec2f(v)"})`;
    const words = size === 16 ? [..."xyzw"].map((lane) => `bits.${lane}`) : ["bits"];
    const scalars = isHalf(type) && size === 4 ? ["bits", "bits >> 16u"] : words;
    const put = size === 2
      ? `cairn_put_part_${port}(cairn_word(r), 0xffffu << cairn_half(r), bits << cairn_half(r));`
      : `cairn_put${size === 16 ? "_four" : ""}_${port}(cairn_word(r), bits);`;
    return [
      `let bits = ${isHalf(type) ? packed : toBits(type, "v")};`,
      ...this.#monitors.floats(binding, scalarOf(type) ?? I32, scalars),
      ...this.#monitors.writes(binding, size, words),
      braced(`if cairn_writable(r, ${size}u)${this.#monitors.claims(size)}`, [put]),
    ];
  }

  /** A function that does what the built-in `operation` does, on an atomic whose value is a `type`. */
  atomic(operation: string, binding: Binding, type: Scalar): Fn {
    if (operation === "atomicLoad") return this.load(binding, type);
    return this.#define(operation, binding, type, (name) => {
      const guarded = (line: string): string =>
        `${this.#monitors.reads(binding, 4).join("\n")}\nif cairn_writable(r, 4u) { ${line} }`;
      const call = (suffix: string, ...values: string[]): string =>
        `cairn_${operation}${suffix}_${binding.port}(cairn_word(r), ${
          values.map((value) => toBits(type, value)).join(", ")
        })`;
      if (operation === "atomicStore") return [`(r: cairn_Ref, v: ${name})`, guarded(`${call("", "v")};`)];
      if (operation === "atomicCompareExchangeWeak") {
        const result = this.#library.nameOf({ type: resultOf(operation, type) });
        return [
          `(r: cairn_Ref, expected: ${name}, v: ${name}) -> ${result}`,
          guarded(`let e = ${call("", "expected", "v")}; return ${result}(${fromBits(type, "e.x")}, e.y != 0u);`),
          // Claiming success ends the retry loop that surrounds most exchanges.
          `return ${result}(0, true);`,
        ];
      }
      const signed = type === I32 && (operation === "atomicMin" || operation === "atomicMax") ? "Signed" : "";
      return [
        `(r: cairn_Ref, v: ${name}) -> ${name}`,
        guarded(`return ${fromBits(type, call(signed, "v"))};`),
        "return 0;",
      ];
    });
  }
}
