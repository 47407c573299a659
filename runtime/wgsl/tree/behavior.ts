/** WGSL's behavior analysis: the ways in which control can leave a statement, as a set of bits. */
import type { Statement } from "./tree.ts";

export const [NEXT, RETURN, BREAK, CONTINUE] = [1, 2, 4, 8];

const known = new WeakMap<readonly Statement[], number>();

export function behaviorOfAll(statements: readonly Statement[]): number {
  let behavior = known.get(statements);
  if (behavior !== undefined) return behavior;
  behavior = NEXT;
  for (const statement of statements) if (behavior & NEXT) behavior = behavior & ~NEXT | behaviorOf(statement);
  known.set(statements, behavior);
  return behavior;
}

function ofAny(arms: readonly { readonly body: readonly Statement[] }[]): number {
  return arms.reduce((all, { body }) => all | behaviorOfAll(body), 0);
}

function afterBreaks(behavior: number): number {
  return behavior & BREAK ? behavior & ~BREAK | NEXT : behavior;
}

export function behaviorOf(node: Statement): number {
  switch (node.kind) {
    case "return":
      return RETURN;
    case "break":
      return BREAK;
    case "continue":
      return CONTINUE;
    case "block":
      return behaviorOfAll(node.body);
    case "if":
      return ofAny(node.branches) | behaviorOfAll(node.otherwise);
    case "switch":
      return afterBreaks(ofAny(node.cases));
    case "loop": {
      const body = behaviorOfAll(node.body) | (node.condition ? BREAK : 0);
      const all = body === RETURN ? body : body | behaviorOfAll(node.continuing) | (node.breakIf ? BREAK : 0);
      return afterBreaks(all & ~(NEXT | CONTINUE));
    }
    default:
      return NEXT;
  }
}
