import { Sampler, type Value } from "../../runtime/mod.ts";
import type { Checker } from "../check/checker.ts";
import { checkShape } from "../check/contents.ts";
import { Address, BufferValue, describeValue, FormattedValue, HeapValue, Struct, Typed } from "../check/values.ts";
import type { Interpreter } from "../interpreter.ts";
import { checkLimit } from "../limits.ts";
import { formatScalar, leavesOf, type ScalarName } from "../shape.ts";
import { refuse, textOf } from "../site.ts";
import type { Expression, StatementOf } from "../syntax/ast.ts";

const MOST_PRINTED = 1000;

/** `value` as a script would write it. `nextScalar` gives the type of each number in turn. */
function format(value: Value, nextScalar: () => ScalarName): string {
  if (value === null) return "null";
  if (value instanceof Address) return formatScalar(value.address, "address");
  if (typeof value !== "object") return formatScalar(value, nextScalar());
  if (Array.isArray(value)) return `[${value.map((item) => format(item, nextScalar)).join(", ")}]`;
  return `{ ${Object.entries(value).map(([name, item]) => `${name}: ${format(item, nextScalar)}`).join(", ")} }`;
}

async function formatBuffer(interpreter: Interpreter, buffer: BufferValue): Promise<string> {
  const values = await interpreter.wait(buffer.slice(0, Math.min(buffer.length, MOST_PRINTED)).get().values());
  const leaves = leavesOf(buffer.type);
  let leaf = 0;
  const items = values.map((value) => format(value, () => leaves[leaf++ % leaves.length].scalar));
  if (buffer.length > values.length) items.push(`… ${buffer.length - values.length} more`);
  return buffer.view?.room === undefined ? `[${items.join(", ")}]` : items[0];
}

async function formatElements(interpreter: Interpreter, value: FormattedValue): Promise<string> {
  const scalars = await interpreter.wait(value.get().read());
  const { length: width } = leavesOf(value.type);
  const items = Array.from({ length: Math.min(value.length, MOST_PRINTED) }, (_, index) => {
    const parts = [...scalars.subarray(index * width, (index + 1) * width)];
    return format(width === 1 ? parts[0] : parts, () => value.type.scalar!);
  });
  if (value.length > items.length) items.push(`… ${value.length - items.length} more`);
  return `[${items.join(", ")}]`;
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
  if (value instanceof BufferValue) {
    checkShape(checker, value.type, node);
    return async (interpreter) => `${name} = ${await formatBuffer(interpreter, value)}`;
  }
  if (value instanceof HeapValue) return () => `${name} = ${value.of}[${value.length}]`;
  if (value instanceof Sampler) return () => `${node.kind === "call" ? "" : `${name} = `}${formatSampler(value)}`;
  if (value instanceof FormattedValue) {
    checkLimit("data", value.byteLength, node);
    return async (interpreter) => `${name} = ${await formatElements(interpreter, value)}`;
  }
  const isData = [Array, Struct, Typed, Address].some((kind) => value instanceof kind);
  if (value !== null && typeof value === "object" && !isData) {
    if (isBare) return () => describeValue(value);
    refuse(node, `${describeValue(value)} cannot be printed`);
  }
  const data = checker.data(value, node);
  return () =>
    `${node.kind === "number" || (isBare && node.kind !== "name") ? "" : `${name} = `}${format(data, () => "f64")}`;
}

export function checkPrint(checker: Checker, statement: StatementOf<"print">): void {
  const printers = statement.values.map((node) => printer(checker, node, statement.isBare));
  checker.emit(statement, async (interpreter) => {
    const parts: string[] = [];
    for (const print of printers) parts.push(await print(interpreter));
    interpreter.host.print(parts.join(" "));
  });
}
