/** Finds what a kernel does with each binding: its reads, writes and atomics, and how wide they are. */
import { heldBy } from "../../wgsl/tree/build.ts";
import { rootOf } from "../../wgsl/tree/places.ts";
import type { Builtin, Expression, Fn, Variable } from "../../wgsl/tree/tree.ts";
import { type Data, type Handle, I32 } from "../../wgsl/tree/types.ts";
import { functionsOf, walk } from "../../wgsl/tree/walk.ts";
import { type Binding, bindingFinder, portOfHandle } from "../bindings.ts";
import { handleType } from "../handle_types.ts";
import { isMovedByLoop, piecesOf } from "../pieces.ts";

/** Atomics commute only with their own kind. A signed minimum or maximum orders words unlike an unsigned one. */
export type Commutative = "add" | "and" | "or" | "xor" | "min" | "max" | "signed min" | "signed max";

/** Two accesses to the same bytes can run in either order if they are equal, and not `write`. */
export type Access = "read" | "write" | Commutative;

export interface Usage {
  /** The bytes in its smallest plain store, up to 4; 0 if it has none. */
  grain: number;
  /** Anything that changes memory, atomics included. */
  writes: boolean;
  /** Atomics, and stores of part of a word. */
  atomic: boolean;
  /** Plain loads or stores of less than four aligned words. */
  narrow: boolean;
  /** `arrayLength`. */
  measured: boolean;
  /** Whether it moves a long array whole, which takes a loop. */
  loops: boolean;
  /** The one kind of atomic that is all it does, with every result dropped; false if it does anything else. */
  commutes?: Commutative | false;
}

const KINDS: Readonly<Record<string, readonly [unsigned: Commutative, signed?: Commutative] | undefined>> = {
  atomicAdd: ["add"],
  atomicSub: ["add"],
  atomicAnd: ["and"],
  atomicOr: ["or"],
  atomicXor: ["xor"],
  atomicMin: ["min", "signed min"],
  atomicMax: ["max", "signed max"],
};

/** The expressions that are statements, or whose value goes to `_` or to a name that nothing uses. */
function droppedIn(fn: Fn): Set<Expression | undefined> {
  const dropped = new Set<Expression | undefined>();
  const unused = new Map<Variable, Expression | undefined>();
  walk(fn.body, (node) => {
    if (node.kind === "evaluate") dropped.add(node.value);
    else if (node.kind === "declare") unused.set(node.variable, node.value);
    else if (node.kind === "name") unused.delete(node.variable);
  });
  for (const value of unused.values()) dropped.add(value);
  return dropped;
}

function noteStore(usage: Usage, bytes: number): void {
  usage.writes = true;
  usage.atomic ||= bytes < 4;
  usage.grain = Math.min(usage.grain || 4, bytes);
}

function noteMove(usage: Usage, type: Data, isStore: boolean): void {
  usage.commutes = false;
  const types = new Set([type]);
  for (const part of types) {
    const pieces = piecesOf(part);
    for (const piece of pieces) types.add(piece.type);
    usage.loops ||= isMovedByLoop(part);
    if (pieces.length > 0) continue;
    usage.narrow ||= part.layout.size !== 16;
    if (isStore) noteStore(usage, part.layout.size);
  }
}

function noteAtomic(usage: Usage, { name, type }: Builtin, isDropped: boolean): void {
  const kind = isDropped && (type === I32 && KINDS[name]?.[1] || KINDS[name]?.[0]) || false;
  usage.atomic = true;
  usage.writes ||= name !== "atomicLoad";
  usage.commutes = (usage.commutes ?? kind) === kind && kind;
}

/** By port. Pointer parameters must have been specialised, so that each reference has a known root. */
export function findUsage(entry: Fn, bindings: readonly Binding[]): Usage[] {
  const all = bindings.map(({ handle, port, memoryPort }): Usage => {
    const narrow = !!handle && handle.descriptor !== "sampler" && port === memoryPort;
    return { grain: 0, writes: false, atomic: false, narrow, measured: false, loops: false };
  });
  const bindingOf = bindingFinder(bindings);
  const usageOf = (place: Expression): Usage | undefined => {
    const binding = bindingOf(rootOf(place));
    return binding && !binding.handle ? all[binding.port] : undefined;
  };
  /** The types that each binding is loaded as, and those that it is stored as. */
  const moved = new Map(all.map((usage) => [usage, [new Set<Data>(), new Set<Data>()]]));
  const move = (place: Expression, isStore: boolean): void => {
    const usage = usageOf(place);
    if (!usage) return;
    const [type, seen] = [heldBy(place) as Data, moved.get(usage)![Number(isStore)]];
    if (!seen.has(type)) noteMove(usage, type, isStore);
    seen.add(type);
  };
  for (const fn of functionsOf(entry)) {
    let dropped: Set<Expression | undefined> | undefined;
    walk(fn.body, (node) => {
      if (node.kind === "unary" && node.operator === "load") return move(node.operand, false);
      if (node.kind === "assign") return move(node.target, true);
      if (node.kind !== "builtin" || node.args.length === 0) return;
      const [first] = node.args;
      if (first.type.kind === "handle" && node.name.endsWith("Store")) {
        const type = handleType(first.type as Handle);
        return noteStore(all[portOfHandle(bindings, type)], type.format!.bytes);
      }
      if (first.type.kind !== "pointer") return;
      const [usage, binding] = [usageOf(first), bindingOf(rootOf(first))];
      if (binding && node.name === "arrayLength") all[binding.port].measured = true;
      else if (usage) noteAtomic(usage, node, (dropped ??= droppedIn(fn)).has(node));
    });
  }
  return all;
}
