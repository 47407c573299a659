/** Turns the types written in a module into memory types. */
import type { Source, Span } from "../base/source.ts";
import { suggest } from "../base/suggest.ts";
import { attribute, type Expression, type Name, type Struct, type StructMember } from "./ast.ts";
import { type Constants, unalias } from "./constants.ts";
import { arrayType, atomicType, isRuntimeSized, matrixType, scalarType, structType, vectorType } from "./layout.ts";
import type { MemberSpec, MemoryType, ScalarName, ScalarType, StructType } from "./layout.ts";
import { PREDECLARED } from "./predeclared.ts";
import { reject } from "./reject.ts";
import { kindOfSuffix } from "./scalars.ts";

const SHAREABLE: readonly ScalarName[] = ["f32", "i32", "u32", "f16"];
const LARGEST_TYPE = 2 ** 32 - 4;

export class Types {
  readonly #source: Source;
  readonly #constants: Constants;
  readonly #holdsBools: boolean;
  readonly #structs = new Map<Struct, StructType>();

  /** Workgroup memory, unlike a buffer, `holdsBools`. */
  constructor(source: Source, constants: Constants, holdsBools = false) {
    this.#holdsBools = holdsBools;
    this.#source = source;
    this.#constants = constants;
  }

  /** The memory type that `expression` names. Types that a buffer cannot hold are rejected. */
  of(expression: Expression): MemoryType {
    if (expression.kind !== "name") reject(this.#source, expression, "expected a type");
    const name = unalias(expression);
    if (name.declaration?.kind === "struct") return this.struct(name.declaration);
    if (name.declaration) reject(this.#source, name, `'${name.name}' is not a type`);
    return this.#bounded(this.#predeclared(name), name);
  }

  struct(struct: Struct): StructType {
    let type = this.#structs.get(struct);
    if (!type) {
      const members = struct.members.map((member) => this.#member(member, member === struct.members.at(-1)));
      this.#structs.set(struct, type = this.#bounded(structType(struct.name, members), struct));
    }
    return type;
  }

  #bounded<T extends MemoryType>(type: T, span: Span): T {
    if (type.size <= LARGEST_TYPE) return type;
    reject(this.#source, span, `${type.name} takes ${type.size} bytes; the limit is ${LARGEST_TYPE}`);
  }

  #member(member: StructMember, last: boolean): MemberSpec {
    const type = this.of(member.type);
    if (isRuntimeSized(type) && (!last || type.kind !== "array")) {
      reject(this.#source, member, "a runtime-sized array must be the last member of the outermost struct");
    }
    const [align, size] = [["align", type.align] as const, ["size", type.size] as const].map(([name, least]) => {
      const found = attribute(member, name);
      if (found && found.args.length !== 1) reject(this.#source, found, `@${name} takes one number`);
      return found && this.#constants.integer(found.args[0], `@${name} of ${type.name}`, least);
    });
    if (align && !Number.isInteger(Math.log2(align))) {
      reject(this.#source, attribute(member, "align")!, `@align must be a power of two, not ${align}`);
    }
    return { name: member.name, type, align, size };
  }

  #predeclared(node: Name): MemoryType {
    const { name, template = [] } = node;
    if (name === "bool" && this.#holdsBools) return scalarType("u32");
    const scalar = SHAREABLE.find((candidate) => candidate === name);
    if (scalar && !node.template) return scalarType(scalar);
    const shaped = /^(?:vec([2-4])|mat([2-4])x([2-4]))([fhiu])?$/.exec(name);
    if (shaped) {
      const [, count, columns, rows, letter] = shaped;
      const allowed = count ? SHAREABLE : ["f32", "f16"];
      const element = letter ? scalarType(kindOfSuffix(letter) as ScalarName) : this.#scalarIn(node, allowed);
      return count ? vectorType(element, Number(count)) : matrixType(element, Number(columns), Number(rows));
    }
    if (name === "atomic") return atomicType(this.#scalarIn(node, ["i32", "u32"]));
    if (name === "array") {
      if (template.length < 1 || template.length > 2) reject(this.#source, node, "expected array<T> or array<T, N>");
      const element = this.of(template[0]);
      if (isRuntimeSized(element)) reject(this.#source, template[0], "an array's elements must have a fixed size");
      return arrayType(element, template[1] ? this.#constants.integer(template[1], "an array's count", 1) : Infinity);
    }
    if (!PREDECLARED.has(name)) reject(this.#source, node, `unknown type '${name}'`, suggest(name, PREDECLARED));
    reject(this.#source, node, `a buffer cannot hold '${name}'`, name === "bool" ? "use u32" : undefined);
  }

  #scalarIn(node: Name, allowed: readonly string[]): ScalarType {
    const element = node.template?.length === 1 ? this.of(node.template[0]) : undefined;
    if (element?.kind === "scalar" && allowed.includes(element.name)) return element;
    reject(this.#source, node, `'${node.name}' needs one type in angle brackets: ${allowed.join(" or ")}`);
  }
}
