import { type DataType, Sampler, type Value } from "../../runtime/mod.ts";
import type { Checker } from "../check/checker.ts";
import { checkShape } from "../check/contents.ts";
import { Elements } from "../check/elements.ts";
import { Address, describeValue, HeapValue, Struct, Typed } from "../check/values.ts";
import type { Interpreter } from "../interpreter.ts";
import { formatScalar } from "../../runtime/base/scalar_text.ts";
import { refuse, textOf } from "../site.ts";
import type { Expression, StatementOf } from "../syntax/ast.ts";

const MOST_PRINTED = 1000;

/** `value` as a script would write it. */
function format(value: Value): string {
  if (value === null) return "null";
  if (value instanceof Address) return formatScalar(value.address, "address");
  if (typeof value !== "object") return formatScalar(value);
  if (Array.isArray(value)) return `[${value.map(format).join(", ")}]`;
  return `{ ${Object.entries(value).map(([name, item]) => `${name}: ${format(item)}`).join(", ")} }`;
}

/** One value of `type`, whose scalars `next` gives in turn. */
function formatElement(type: DataType, next: () => number | bigint): string {
  const parts = type.members();
  if (parts.length === 0) return formatScalar(next(), type.scalar);
  if (parts[0].key === 0) return `[${parts.map((part) => formatElement(part.type, next)).join(", ")}]`;
  return `{ ${parts.map((part) => `${part.key}: ${formatElement(part.type, next)}`).join(", ")} }`;
}

async function formatElements(interpreter: Interpreter, value: Elements): Promise<string> {
  const length = Math.min(value.length, MOST_PRINTED);
  const scalars = await interpreter.wait(value.slice(0, length).read());
  let at = 0;
  const items = Array.from({ length }, () => formatElement(value.type, () => scalars[at++]));
  if (value.length > length) items.push(`… ${value.length - length} more`);
  return value.room === undefined ? `[${items.join(", ")}]` : items[0];
}

function formatSampler({ descriptor }: Sampler): string {
  const fields = Object.entries(descriptor).map(([name, value]) => `${name}: ${JSON.stringify(value)}`);
  return `sampler(${fields.join(", ")})`;
}

/** A bare expression, in the REPL, shows what `print` would refuse, and does not repeat a sum. */
function printer(
  checker: Checker,
  node: Expression,
  isBare = false,
): (interpreter: Interpreter) => string | Promise<string> {
  const value = checker.value(node);
  const name = textOf(node);
  if (typeof value === "string" || typeof value === "boolean") return () => String(value);
  if (value instanceof Elements) {
    checkShape(checker, value.type, node);
    return async (interpreter) => `${name} = ${await formatElements(interpreter, value)}`;
  }
  if (value instanceof HeapValue) return () => `${name} = ${value.of}[${value.length}]`;
  if (value instanceof Sampler) return () => `${node.kind === "call" ? "" : `${name} = `}${formatSampler(value)}`;
  const isData = [Array, Struct, Typed, Address].some((kind) => value instanceof kind);
  if (value !== null && typeof value === "object" && !isData) {
    if (isBare) return () => describeValue(value);
    refuse(node, `${describeValue(value)} cannot be printed`);
  }
  const data = checker.data(value, node);
  return () => `${node.kind === "number" || (isBare && node.kind !== "name") ? "" : `${name} = `}${format(data)}`;
}

export function checkPrint(checker: Checker, statement: StatementOf<"print">): void {
  const printers = statement.values.map((node) => printer(checker, node, statement.isBare));
  checker.emit(statement, async (interpreter) => {
    const parts: string[] = [];
    for (const print of printers) parts.push(await print(interpreter));
    interpreter.host.print(parts.join(" "));
  });
}
