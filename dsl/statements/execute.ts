import { checkTokens, type Place, rules, type Token } from "../../runtime/mod.ts";
import { checkArguments } from "../check/arguments.ts";
import type { BufferValue } from "../check/buffer_value.ts";
import type { Checker } from "../check/checker.ts";
import { byName } from "../check/evaluator.ts";
import type { KernelValue } from "../check/values.ts";
import { at, obey, placeOf, refuse } from "../site.ts";
import type { Expression, Option, StatementOf, TokenLine } from "../syntax/ast.ts";

/** A token as it was written. The runtime's rules say whether it is one. */
interface Draft {
  readonly type: string;
  readonly place: Place;
  readonly kernels?: readonly KernelValue[];
  readonly from?: { readonly buffer: BufferValue };
}

function draftOf(checker: Checker, line: TokenLine): Draft {
  const { table, from } = line;
  const type = line.type.text.replace(/-(buffer)/i, "_$1");
  // A token that does not exist is refused by its name, whatever its fields are. A table's are arguments.
  const known = !table && Object.hasOwn(rules.TOKEN_FIELDS, type) && rules.TOKEN_FIELDS[type as Token["type"]];
  return {
    ...known && checker.integers(line.fields, "field", known),
    type,
    place: placeOf(line),
    ...table && { kernels: table.map((name) => checker.kernel(name)) },
    ...from && {
      from: {
        ...checker.integers(from.layout, "stream setting", rules.STREAM_FIELDS),
        buffer: checker.buffer(from.buffer, "a stream"),
      },
    },
  };
}

function tokenOf(draft: Draft): Token {
  const { kernels, from } = draft;
  return {
    ...draft,
    ...kernels && { kernels: kernels.map(({ handle }) => handle.get()) },
    ...from && { from: { ...from, buffer: from.buffer.get() } },
  } as Token;
}

function valueOf({ name, value }: Option): Expression {
  return value ?? refuse(name, `${name.text} needs a value`, `write ${name.text}(…)`);
}

export function checkExecute(checker: Checker, statement: StatementOf<"execute">): void {
  const options = byName(statement.options, "option", ["max", "count", "order", "unordered"]);
  const most = options.get("max") ?? refuse(statement, "execute needs max(…), the most sequences that it may run");
  const max = at(valueOf(most), () => rules.checkSequenceCount(checker.integer(valueOf(most), "max")));
  const [count, order] = ["count", "order"].map((name) => {
    const option = options.get(name);
    return option && checker.buffer(valueOf(option), name);
  });
  const unordered = options.get("unordered");
  if (unordered?.value) refuse(unordered.value, "unordered takes no value");

  // A layout costs far more to check than the few values in it.
  checker.budget.spend("values", 64 * statement.tokens.length, statement);
  const drafts = statement.tokens.map((line) => draftOf(checker, line));
  checkTokens(drafts as unknown as Token<unknown, object>[]);
  const [tableLine] = statement.tokens;
  const programs = drafts[0].kernels!.map(({ program }) => program);
  const args = checkArguments(checker, tableLine.fields, programs, tableLine);
  if (!drafts.some(({ type }) => type === "record")) {
    for (const program of programs) obey(tableLine, () => rules.checkWithoutRecord(program, "layout"));
  }
  checker.emit(statement, (interpreter) => {
    const tokens = drafts.map(tokenOf);
    const streams = { count: count?.get(), order: order?.get() };
    interpreter.gpu.execute({ tokens, max, ...streams, unordered: unordered !== undefined, args: args() });
    for (const { label } of programs) interpreter.launched(label, statement);
  }, unordered ? 1 : max);
}
