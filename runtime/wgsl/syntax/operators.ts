/** How tightly binary operators bind. The parser and the printer share these rules. */

/** Loosest first. */
const LEVELS = ["||", "&&", "|", "^", "&", "== != < > <= >=", "<< >>", "+ -", "* / %"];

export const PRECEDENCE: ReadonlyMap<string, number> = new Map(
  LEVELS.flatMap((level, rank) => level.split(" ").map((operator) => [operator, rank])),
);

const [COMPARISON, SHIFT] = [PRECEDENCE.get("==")!, PRECEDENCE.get("<<")!];

/** WGSL gives no precedence between some operators, and wants parentheses instead. */
export function mayMix(operator: string, inOperand: string): boolean {
  const [outer, inner] = [PRECEDENCE.get(operator)!, PRECEDENCE.get(inOperand)!];
  if (outer > SHIFT) return true;
  if (outer === SHIFT) return false;
  if (outer === COMPARISON) return inner > COMPARISON;
  return inOperand === operator || (operator.length === 2 && inner >= COMPARISON);
}
