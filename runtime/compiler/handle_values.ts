/**
 * Handles in the user's code. Each becomes a plain struct that holds its descriptor, so a function that takes one is
 * printed once. A handle can only be named, indexed out of an array or passed on, which makes its type easy to know.
 */
import type { Span } from "../base/source.ts";
import type { Call, Declaration, Expression, Fn, Name, Statement } from "../wgsl/ast.ts";
import { reject } from "../wgsl/reject.ts";
import type { Analysis } from "./analysis.ts";
import type { Binding } from "./bindings.ts";
import { type HandleType, handleType, isCombined } from "./handle_types.ts";
import { checkLiteralIndex, indexCode, type PlaceContext } from "./places.ts";
import type { Printer } from "./printer.ts";
import { mark } from "./source_map.ts";

export interface Handle {
  readonly type: HandleType;
  /** The variable or parameter that it comes from. */
  readonly variable: string;
  /** Set for a whole `binding_array`. */
  readonly array?: Binding;
  code(): string;
}

export function structOf(type: HandleType): string {
  return isCombined(type) ? "cairn_Combined" : "cairn_Handle";
}

export class HandleValues {
  readonly #analysis: Analysis;
  readonly #printer: Printer;
  readonly #context: PlaceContext;
  readonly #bindings: ReadonlyMap<Declaration, Binding>;
  /** The `let`s that hold handles. */
  readonly #held = new Map<Declaration, HandleType>();

  constructor(analysis: Analysis, printer: Printer, context: PlaceContext) {
    this.#analysis = analysis;
    this.#printer = printer;
    this.#context = context;
    this.#bindings = new Map(analysis.bindings.map((binding) => [binding.variable, binding]));
  }

  reject(span: Span, reason: string, fix?: string): never {
    reject(this.#context.source, span, reason, fix);
  }

  typeNamed(node: Expression | undefined): HandleType | undefined {
    return node && handleType(this.#context.source, this.#analysis.constants, node);
  }

  #named({ declaration, name }: Name): Handle | undefined {
    if (!declaration) return undefined;
    const binding = this.#bindings.get(declaration);
    const type = declaration.kind === "parameter"
      ? this.typeNamed(declaration.type)
      : binding?.handle ?? this.#held.get(declaration);
    const array = binding?.count ? binding : undefined;
    return type && { type, variable: name, array, code: () => this.#printer.nameOf(declaration) };
  }

  /** The handle, or the array of them, that `node` is. */
  of(node: Expression): Handle | undefined {
    if (node.kind === "name") return this.#named(node);
    if (node.kind === "parenthesized") return this.of(node.inner);
    const base = node.kind === "index" ? this.of(node.base) : undefined;
    if (node.kind !== "index" || !base?.array) return undefined;
    const { type, variable, array } = base;
    checkLiteralIndex(this.#context, node.index, array.count!);
    return { type, variable, code: () => `cairn_at_${array.name}(${indexCode(this.#context, node.index)})` };
  }

  /** As {@link of}, where only a single handle will do. */
  single(node: Expression): Handle | undefined {
    const handle = this.of(node);
    if (handle?.array) this.reject(node, `'${handle.variable}' is a binding_array: index it first`);
    return handle;
  }

  /** Rejects a handle, or the name of a handle type, that stands where plain data must. */
  forbid(node: Expression): void {
    const handle = this.single(node);
    if (handle) {
      this.reject(node, `'${handle.variable}' is a ${handle.type.name}, which can only be passed to a function`);
    }
    const type = this.typeNamed(node);
    if (type) this.reject(node, `only a binding, a parameter or a 'let' can be a ${type.name}`);
  }

  /** The text of an `arrayLength`, if it is that of an array of handles. */
  countOf({ args: [pointer, excess] }: Call): string | undefined {
    if (pointer?.kind !== "unary" || pointer.operator !== "&" || excess) return undefined;
    const array = this.of(pointer.operand)?.array;
    return array && `cairn_count_${array.name}()`;
  }

  /** The text of `node`, if it gives a handle to a `let` or to `_`. */
  statement(node: Statement): string | undefined {
    const dropped = node.kind === "assign" && !node.target && node.value && this.single(node.value);
    if (dropped) return `${mark(node)}_ = ${dropped.code()};`;
    if (node.kind !== "let") return undefined;
    const handle = node.initializer && this.single(node.initializer);
    if (!handle) return undefined;
    if (node.type && this.typeNamed(node.type)?.name !== handle.type.name) {
      this.reject(node.type, `'${node.name}' is given a ${handle.type.name}, which is not its type`);
    }
    this.#held.set(node, handle.type);
    return `${mark(node)}let ${this.#printer.nameOf(node)} = ${handle.code()};`;
  }

  /** The arguments of a call to the user's `fn`. To the device all handles are alike, so they are checked here. */
  argumentsOf(call: Call, fn: Fn): string {
    return call.args.map((arg, index) => {
      const parameter = fn.parameters.at(index);
      const wanted = this.typeNamed(parameter?.type);
      if (!wanted) return this.#printer.expression(arg);
      const handle = this.single(arg);
      if (handle?.type.name === wanted.name) return mark(arg) + handle.code();
      const given = handle ? `, not a ${handle.type.name}` : "";
      return this.reject(arg, `'${parameter!.name}' of '${fn.name}' takes a ${wanted.name}${given}`);
    }).join(", ");
  }
}
