/** Telling a table's header from its title, its comments and its data. */
import type { Row } from "./csv_table.ts";
import { NOT_FINITE } from "./number_text.ts";

export const AXES = "xyzw";
/** Broader than the numbers that are accepted: a bad first value must be reported, not taken for a column's name. */
const VALUE_LIKE = /^(?:[-+\u2212\p{Sc}(' ]*[.,]?\d|(?:n\/?a|null|none|true|false|[-?]|#[A-Z/0]+[!?]?)$)/iu;

export function isValueLike(cell: string): boolean {
  return VALUE_LIKE.test(cell) || NOT_FINITE.test(cell);
}

export function isComment({ cells }: Row): boolean {
  return /^#(?:\s.|$)/.test(cells[0]) && (cells[0] !== "#" || widthOf(cells) === 1);
}

/** The number of cells, without those that trailing delimiters add. */
export function widthOf(cells: readonly string[]): number {
  return cells.findLastIndex((cell) => cell !== "") + 1;
}

export function isText(row: Row): boolean {
  return widthOf(row.cells) > 0 && row.cells.every((cell) => !isValueLike(cell));
}

/** `numpy.savetxt` writes its header as a comment. */
export function namesIn({ cells }: Row): string[] {
  return cells.slice(0, widthOf(cells)).map((cell, index) => index === 0 ? cell.replace(/^#\s+/, "") : cell);
}

/** The columns that answer to `wanted`. Failing its exact spelling, `pos[0]` is also `Pos_0` or `pos.x`. */
export function matches(names: readonly string[], wanted: string): number[] {
  const loosen = (name: string) => name.normalize("NFKC").toLowerCase().replace(/[\s_.[\]\p{Cf}-]/gu, "");
  const where = (test: (name: string) => boolean) => names.flatMap((name, index) => test(name) ? [index] : []);
  const exact = where((name) => name === wanted);
  if (exact.length > 0) return exact;
  const spellings = [wanted, wanted.replace(/\[([0-3])\]$/, (_, axis) => AXES[axis])].map(loosen);
  return where((name) => spellings.includes(loosen(name)));
}

/** Whether `row` has numbers for names, above a column of row labels, as pandas writes a frame or a pivot table. */
function headsIndex({ cells: [corner, ...names] }: Row, below: readonly Row[]): boolean {
  const labels = below.slice(0, 3).map(({ cells }) => cells[0]);
  if (corner !== "" || names.length === 0 || names.includes("") || labels.length === 0) return false;
  const isDefault = names.every((name, at) => name === `${at}`);
  return isDefault
    ? labels.every((label) => /^\d+$/.test(label) || label !== "" && !isValueLike(label))
    : labels.length > 1 && labels.every((label, at) => label === `${at}`);
}

/** The index of the header among `rows`, or -1. */
export function findHeader(rows: readonly Row[], width: number, wanted: readonly string[], forced: boolean): number {
  const isFull = (row: Row) => widthOf(row.cells) >= width;
  const firstValues = rows.findIndex((row) => isFull(row) && !isText(row) && !isComment(row));
  // The first row with numbers is a candidate too, since a name such as 2024 can be asked for.
  const candidates = firstValues < 0 ? rows : rows.slice(0, firstValues + 2);
  if (wanted.length > 0) {
    const named = candidates.findIndex((row) => wanted.every((name) => matches(namesIn(row), name).length > 0));
    if (named >= 0 && (isFull(rows[named]) || named === firstValues - 1)) return named;
  }
  for (const [index, row] of rows.entries()) {
    const next = rows.find(({ cells }, at) => at > index && widthOf(cells) > 0);
    if (!isFull(row)) continue;
    // A title can be as wide as the table, but then it is a comment or is set apart from the true header.
    if (next && (isComment(next) || isText(next)) && (isComment(row) || next.line > row.line + 1)) continue;
    return forced || isText(row) || headsIndex(row, rows.slice(index + 1)) ? index : -1;
  }
  return -1;
}
