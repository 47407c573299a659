/** Numbers as spreadsheets write them, with either decimal mark and with digits in groups. */
import type { Misfit } from "./scalars.ts";

export type DecimalMark = "." | ",";

const INTEGER = /^-?\d+$/;

/** Groups must be of three digits, so that a date or a list is never taken for a number. */
function notation(mark: string, separators: string): RegExp {
  const grouped = `[1-9]\\d{0,2}([${separators}])\\d{3}(?:\\1\\d{3})*`;
  return new RegExp(`^[-+\u2212]?(?:\\d*|${grouped})(?:[${mark}]\\d*)?(?:[eE][-+]?\\d+)?$`);
}

const NEUTRAL_SEPARATORS = " \u00a0\u2009\u202f'\u2019";
const NOTATIONS = { ".": notation(".", `,${NEUTRAL_SEPARATORS}`), ",": notation(",", `.${NEUTRAL_SEPARATORS}`) };

/** The decimal mark shown by the first cell that can only be read one way. */
export function evidentMark(cells: readonly string[]): DecimalMark | undefined {
  for (const cell of cells) {
    if (INTEGER.test(cell)) continue;
    const withPoint = NOTATIONS["."].test(cell);
    if (withPoint !== NOTATIONS[","].test(cell)) return withPoint ? "." : ",";
  }
}

/**
 * `cell` in plain notation, or why it has none. Text that is no number in either notation is returned as it is.
 * Without a `mark`, 1,234 is ambiguous, and so is 1.234 unless `pointIsUsual`.
 */
export function plainNumber(cell: string, mark: DecimalMark | undefined, pointIsUsual: boolean): string | Misfit {
  if (INTEGER.test(cell)) return cell;
  if (cell === "") return { problem: "is empty", fix: "fill it in, or write nan for a float that is missing" };
  const match = NOTATIONS[mark ?? "."].exec(cell);
  if (!match) {
    if (!NOTATIONS[mark === "," ? "." : ","].test(cell)) return cell;
    return {
      problem: `does not use the decimal ${mark === "," ? "comma" : "point"} that the file is read with`,
      fix: "use one decimal mark throughout",
    };
  }
  if (!mark && (cell.includes(",") || (cell.includes(".") && !pointIsUsual))) {
    return {
      problem: `could be ${cell.replace(",", ".")} or ${cell.replace(/[.,]/, "")}`,
      fix: 'name the decimal mark: add decimal: "." or decimal: ","',
    };
  }
  const digits = match[1] ? cell.replaceAll(match[1], "") : cell;
  return digits.replace(",", ".").replace("\u2212", "-");
}
