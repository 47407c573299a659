/**
 * Copies what `frexp`, `modf` and `atomicCompareExchangeWeak` return into an ordinary struct of the same members.
 * WGSL cannot name their own, and later passes must: a folded `modf` or a lowered exchange has to be of the same type.
 */
import { at, call, construct, kept, member, outlined } from "../../wgsl/tree/build.ts";
import { Rewriter } from "../../wgsl/tree/rewriter.ts";
import type { Expression, Fn } from "../../wgsl/tree/tree.ts";
import type { Type } from "../../wgsl/tree/types.ts";
import type { Contents } from "../../wgsl/tree/walk.ts";

class ResultStructs extends Rewriter {
  readonly #wrappers = new Map<Type, Fn>();

  protected override concerns({ builtins }: Contents): boolean {
    return builtins.has("frexp") || builtins.has("modf") || builtins.has("atomicCompareExchangeWeak");
  }

  protected override expression(written: Expression): Expression {
    const node = super.expression(written);
    if (node.kind !== "builtin" || node.type.kind !== "struct" || node.type.resultOf?.[0] !== node.name) return node;
    const { type, name, args, span } = node;
    const wrapper = this.#wrappers.get(type) ?? outlined(name, args, ([first, ...rest], statements) => {
      const result = kept(statements, "result", { ...node, args: [at(args[0].span, first), ...rest] });
      return construct(type, type.members.map((_, position) => member(result, position)));
    });
    // Each exchange keeps its own, so that a fault names its place.
    if (args.length === 1) this.#wrappers.set(type, wrapper);
    return at(span, call(wrapper, args));
  }
}

export function nameResultStructs(entry: Fn): Fn {
  return new ResultStructs().run(entry);
}
