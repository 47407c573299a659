/**
 * Checked mode: tests each index into a value, or into function, private or workgroup memory. It goes on unchanged, so
 * that the device does with it what it would unchecked. Indices into bindings are tested by their references.
 */
import { at, call, dereference, heldBy, u32 } from "../../wgsl/tree/build.ts";
import { rootOf } from "../../wgsl/tree/places.ts";
import { Rewriter } from "../../wgsl/tree/rewriter.ts";
import type { Expression, Fn, Index, Statement } from "../../wgsl/tree/tree.ts";
import type { Lowering } from "./lowering.ts";

/** The name that `node` is a part of, if it has one. */
function nameIn(node: Expression): string {
  if (node.kind === "name") return node.variable.name;
  if (node.kind === "constant") return node.origin?.name ?? "a constant";
  return "base" in node ? nameIn(node.base) : node.kind === "unary" ? nameIn(node.operand) : "a value";
}

class LocalIndices extends Rewriter {
  readonly #lowering: Lowering;
  readonly #reads: boolean;
  /** The parts of the references that are written to. */
  readonly #written = new Set<Expression>();

  constructor(lowering: Lowering, reads: boolean) {
    super();
    this.#lowering = lowering;
    this.#reads = reads;
  }

  protected override fn(fn: Fn): Fn {
    return fn.span ? super.fn(fn) : fn;
  }

  #willWrite(reference: Expression): void {
    for (let part = reference; "base" in part; part = part.base) this.#written.add(part);
  }

  protected override statement(node: Statement): Statement | readonly Statement[] {
    if (node.kind === "assign") this.#willWrite(node.target);
    return super.statement(node);
  }

  #tested(node: Index, isWritten: boolean): Expression {
    const { base, index, span } = node;
    const { library, sites, bindingOf } = this.#lowering;
    if (index.kind === "constant" || !isWritten && !this.#reads) return node;
    if (base.type.kind === "reference" && bindingOf(rootOf(base))) return node;
    const action = isWritten ? "write" : "read";
    const site = sites.numberOf({
      variable: nameIn(base),
      span: span ?? index.span ?? base.span!,
      action,
      isLocal: true,
    });
    const test = library.forType("cairn_index", index.type, (name) => [
      `(index: ${name}, count: u32, site: u32) -> ${name}`,
      "cairn_note(select(0u, cairn_RANGE, u32(index) >= count), site, u32(index), count, cairn_NONE, 0u);",
      "return index;",
    ]);
    const { count } = heldBy(base) as { count: number };
    return { ...node, index: at(index.span, call(test, [index, u32(count), u32(site)])) };
  }

  protected override expression(written: Expression): Expression {
    if (written.kind === "builtin" && /^atomic(?!Load)/.test(written.name)) {
      this.#willWrite(dereference(written.args[0]));
    }
    const isWritten = this.#written.delete(written);
    const node = super.expression(written);
    return node.kind === "index" ? this.#tested(node, isWritten) : node;
  }
}

/** Without `reads`, only the indices of writes are tested. */
export function checkLocalIndices(entry: Fn, lowering: Lowering, reads: boolean): Fn {
  return new LocalIndices(lowering, reads).run(entry);
}
