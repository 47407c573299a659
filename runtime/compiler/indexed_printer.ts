/**
 * The indexed lowering of the user's code. Each reference or pointer into a binding becomes a `cairn_Ref`, and each
 * use of one a call to an accessor. A function that takes such pointers is printed once for each choice of bindings.
 */
import type { Span } from "../base/source.ts";
import type { Assignment, Call, Declaration, Expression, Fn, Parameter, Statement } from "../wgsl/ast.ts";
import { contains, isRuntimeSized } from "../wgsl/layout.ts";
import { reject } from "../wgsl/reject.ts";
import { Accessors } from "./accessors.ts";
import type { Analysis } from "./analysis.ts";
import type { Binding } from "./bindings.ts";
import type { CallContext } from "./builtin_call.ts";
import { droppedCalls } from "./commutation.ts";
import { printHandleCall } from "./handle_calls.ts";
import { HandleValues, structOf } from "./handle_values.ts";
import { indent } from "./linker.ts";
import { type Place, type PlaceContext, placeOf } from "./places.ts";
import { isResourcePointer, Printer } from "./printer.ts";
import type { Site } from "./site.ts";
import { mark } from "./source_map.ts";
import { TexelAccessors } from "./texel_accessors.ts";
import { findVotes } from "./uniformity.ts";

interface Instance {
  readonly fn: Fn;
  readonly name: string;
  readonly pointers: ReadonlyMap<Declaration, Place>;
}

const MOST_INSTANCES = 4096;
const CHECKS = { read: "cairn_reading", write: "cairn_writing" } as const;

export class IndexedPrinter extends Printer {
  readonly accessors: Accessors;
  readonly sites: Site[] = [];
  readonly #checked: boolean;
  readonly #context: PlaceContext;
  readonly #handles: HandleValues;
  readonly #calls: CallContext;
  readonly #instances = new Map<string, Instance>();
  readonly #unprinted: Instance[] = [];
  #dropped: ReadonlySet<Call> | undefined;
  /** The pointers that the function being printed holds. */
  #pointers = new Map<Declaration, Place>();

  constructor(analysis: Analysis, checked: boolean) {
    super(analysis, findVotes(analysis, analysis.bindings.map(() => true), true));
    this.#checked = checked;
    this.accessors = new Accessors(analysis.bindings, (type) => this.typeName(type));
    this.#context = {
      source: analysis.module.source,
      print: (expression) => this.expression(expression),
      placeOfName: (declaration) => {
        const binding = this.bindingOf(declaration);
        if (binding?.handle) return undefined;
        const code = (): string => this.nameOf(declaration);
        if (binding) return { binding, type: binding.type, isPointer: false, isArray: !!binding.count, code };
        const pointer = this.#pointers.get(declaration);
        return pointer && { ...pointer, code };
      },
    };
    const handles = this.#handles = new HandleValues(analysis, this, this.#context);
    const texels = new TexelAccessors(analysis.bindings, this.accessors);
    this.#calls = { printer: this, handles, texels, constants: analysis.constants, sites: this.sites };
  }

  /** Whether a function takes a pointer into a binding, which Deno's WGSL does not allow. */
  get passesPointers(): boolean {
    return this.#instances.size > 0;
  }

  protected override declareBinding(binding: Binding): string {
    return `var<private> ${this.nameOf(binding.variable)}: ${binding.handle ? structOf(binding.handle) : "cairn_Ref"};`;
  }

  protected override parameterType(parameter: Parameter): string {
    const handle = this.#handles.typeNamed(parameter.type);
    if (handle) return structOf(handle);
    return this.#pointers.has(parameter) ? "cairn_Ref" : super.parameterType(parameter);
  }

  protected override printPending(): string[] {
    const printed: string[] = [];
    for (let instance; (instance = this.#unprinted.pop());) {
      this.#pointers = new Map(instance.pointers);
      printed.push(this.fn(instance.fn, instance.name).join("\n"));
    }
    return printed;
  }

  #reject(span: Span, reason: string, fix?: string): never {
    reject(this.#context.source, span, reason, fix);
  }

  #placeOf(node: Expression): Place | undefined {
    return placeOf(this.#context, node);
  }

  #site(place: Place, span: Span, action: Site["action"]): string {
    return `${this.sites.push({ variable: place.binding.name, span, action }) - 1}u`;
  }

  /** The reference for one access. In checked mode it passes through a test that notes the fault. */
  #reference(place: Place, span: Span, action: "read" | "write"): string {
    if (!this.#checked) return place.code();
    return `${CHECKS[action]}(${place.code()}, ${place.type.size}u, ${this.#site(place, span, action)})`;
  }

  #requireWhole(place: Place, span: Span): void {
    if (place.isArray) this.#reject(span, `'${place.binding.name}' is a binding_array: index it first`);
    if (isRuntimeSized(place.type)) this.#reject(span, `${place.type.name} has no fixed size: use its elements`);
    if (contains(place.type, (part) => part.kind === "atomic")) {
      this.#reject(span, "an atomic cannot be read or assigned directly", "use atomicLoad or atomicStore");
    }
  }

  #load(place: Place, span: Span): string {
    this.#requireWhole(place, span);
    return `${mark(span)}${this.accessors.load(place.binding, place.type)}(${this.#reference(place, span, "read")})`;
  }

  override expression(node: Expression): string {
    if (node.kind === "call") return this.#call(node) ?? super.expression(node);
    this.#handles.forbid(node);
    const place = this.#placeOf(node);
    if (place?.isPointer && place.isArray) this.#requireWhole(place, node);
    if (place) return place.isPointer ? mark(node) + place.code() : this.#load(place, node);
    const vector = node.kind === "member" ? this.#placeOf(node.base) : undefined;
    return node.kind === "member" && vector ? `${this.#load(vector, node)}.${node.member}` : super.expression(node);
  }

  #call(call: Call): string | undefined {
    const { name, declaration } = call.callee;
    if (declaration) return declaration.kind === "fn" ? this.#callInstance(call, declaration) : undefined;
    if (name !== "arrayLength" && !name.startsWith("atomic")) return printHandleCall(this.#calls, call);
    const count = name === "arrayLength" && this.#handles.countOf(call);
    if (count) return count;
    const place = call.args[0] && this.#placeOf(call.args[0]);
    if (!place) return undefined;
    if (!place.isPointer) this.#reject(call.args[0], `${name} takes a pointer`, "put '&' before it");
    return mark(call) + (name === "arrayLength" ? this.#length(call, place) : this.#atomic(call, place));
  }

  #length(call: Call, place: Place): string {
    const { binding, type } = place;
    if (place.isArray && binding.from !== "address") return `cairn_count_${binding.name}()`;
    if (place.isArray || type.kind !== "array" || type.count !== Infinity || call.args.length > 1) {
      this.#reject(call, "arrayLength takes one pointer to a runtime-sized array");
    }
    this.accessors.usage[binding.port].measured = true;
    const code = place.code();
    const reference = this.#checked ? `cairn_measuring(${code}, ${this.#site(place, call, "length")})` : code;
    return `cairn_length(${reference}, ${type.stride}u)`;
  }

  #atomic(call: Call, place: Place): string {
    const { name } = call.callee;
    if (place.type.kind !== "atomic" || place.isArray || name === "atomic") {
      this.#reject(call.args[0], `${name} needs an atomic, not ${place.type.name}`);
    }
    const reference = this.#reference(place, call.args[0], name === "atomicLoad" ? "read" : "write");
    const rest = call.args.slice(1).map((arg) => `, ${this.expression(arg)}`).join("");
    const dropsResult = (this.#dropped ??= droppedCalls(this.analysis)).has(call);
    return `${this.accessors.atomic(name, place.binding, place.type.element, dropsResult)}(${reference}${rest})`;
  }

  #callInstance(call: Call, fn: Fn): string {
    const pointers = new Map<Declaration, Place>();
    fn.parameters.forEach((parameter, index) => {
      if (!isResourcePointer(parameter.type)) return;
      const place = call.args[index] && this.#placeOf(call.args[index]);
      if (!place?.isPointer) this.#reject(call, `'${parameter.name}' of '${fn.name}' takes a pointer into a binding`);
      pointers.set(parameter, place);
    });
    const args = this.#handles.argumentsOf(call, fn);
    if (pointers.size === 0) return `${super.expression(call.callee)}(${args})`;
    const key = [fn.name, ...[...pointers.values()].map(({ binding, type }) => `${binding.port} ${type.name}`)].join();
    let instance = this.#instances.get(key);
    if (!instance) {
      if (this.#instances.size === MOST_INSTANCES) {
        this.#reject(call, `functions are called with more than ${MOST_INSTANCES} choices of bindings, the limit`);
      }
      instance = { fn, name: `cairn_fn${this.#instances.size}_${fn.name}`, pointers };
      this.#instances.set(key, instance);
      this.#unprinted.push(instance);
    }
    return `${mark(call)}${instance.name}(${args})`;
  }

  protected override statement(node: Statement): string[] {
    const handled = this.#handles.statement(node);
    if (handled) return [handled];
    if (node.kind === "assign" && node.target) return this.#assign(node, node.target) ?? super.statement(node);
    if (node.kind === "let" || node.kind === "var") {
      const place = node.initializer && this.#placeOf(node.initializer);
      if (place?.isPointer && node.kind === "var") this.#reject(node, "a 'var' cannot hold a pointer", "use 'let'");
      if (place?.isPointer) this.#pointers.set(node, place);
    }
    return super.statement(node);
  }

  /** Whether `node`, which is no place, is a swizzle of one or a part of such a swizzle. */
  #isInSwizzle(node: Expression): boolean {
    if (node.kind === "parenthesized") return this.#isInSwizzle(node.inner);
    if (node.kind !== "member" && node.kind !== "index") return false;
    return this.#placeOf(node.base) !== undefined || this.#isInSwizzle(node.base);
  }

  #assign(node: Assignment, target: Expression): string[] | undefined {
    const place = this.#placeOf(target);
    if (!place) {
      if (!this.#isInSwizzle(target)) return undefined;
      const reason = "'swizzle_assignment' cannot be used: stores through several components are not supported";
      this.#reject(target, reason, "assign each component, or the whole vector");
    }
    const { binding, type } = place;
    if (place.isPointer) this.#reject(target, "a pointer cannot be assigned to", "put '*' before it");
    if (binding.kind !== "readWriteStorage") {
      this.#reject(target, `'${binding.name}' is read-only`, "declare it var<storage, read_write>");
    }
    this.#requireWhole(place, target);
    if (!node.value && type.name !== "u32" && type.name !== "i32") {
      this.#reject(target, `'${node.operator}' needs an integer, not ${type.name}`);
    }
    const store = mark(node) + this.accessors.store(binding, type);
    const reference = this.#reference(place, target, "write");
    const value = node.value ? this.expression(node.value) : "1";
    if (node.operator === "=") return [`${store}(${reference}, ${value});`];
    const updated = `${this.accessors.load(binding, type)}(cairn_target) ${node.operator.slice(0, -1)} (${value})`;
    return ["{", ...indent([`let cairn_target = ${reference};`, `${store}(cairn_target, ${updated});`]), "}"];
  }
}
