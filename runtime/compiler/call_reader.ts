/** Takes the arguments of a texture or tensor built-in in turn, and prints each as the type that the library takes. */
import type { Call, Expression } from "../wgsl/ast.ts";
import type { HandleType } from "./handle_types.ts";
import type { Handle, HandleValues } from "./handle_values.ts";
import type { Printer } from "./printer.ts";

export class CallReader {
  readonly call: Call;
  readonly name: string;
  readonly #handles: HandleValues;
  readonly #printer: Printer;
  #taken = 0;

  constructor(call: Call, handles: HandleValues, printer: Printer) {
    this.call = call;
    this.name = call.callee.name;
    this.#handles = handles;
    this.#printer = printer;
  }

  /** The next argument, which stays the next. */
  get upcoming(): Expression | undefined {
    return this.call.args[this.#taken];
  }

  next(what: string): Expression {
    return this.call.args[this.#taken++] ?? this.#handles.reject(this.call, `${this.name} needs ${what} next`);
  }

  /** The next argument, which must be a handle whose type `fits`. */
  handle(what: string, fits: (type: HandleType) => boolean): Handle {
    const node = this.next(what);
    const handle = this.#handles.single(node);
    if (handle && fits(handle.type)) return handle;
    this.#handles.reject(node, `${this.name} needs ${what} here${handle ? `, not a ${handle.type.name}` : ""}`);
  }

  value(what: string): string {
    return this.#printer.expression(this.next(what));
  }

  /** `count` signed or unsigned integers, as `size` of i32. `| 0` changes no integer, and keeps floats out. */
  integers(what: string, count = 1, size = count): string {
    const value = this.value(what);
    const code = count === 1 ? `i32((${value}) | 0)` : `vec${count}i((${value}) | vec${count}(0))`;
    return count === size ? code : `vec${size}i(${code}${", 0".repeat(size - count)})`;
  }

  /** `count` floats, as a `vec3f`. */
  floats(what: string, count: number, filler: string): string {
    const value = this.value(what);
    return count === 3 ? value : `cairn_from_${count === 1 ? "line" : "plane"}(${value}, ${filler})`;
  }

  finish(): void {
    if (this.upcoming) this.#handles.reject(this.upcoming, `${this.name} takes no further argument for this type`);
  }
}
