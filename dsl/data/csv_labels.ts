/** Numbers that label a table's rows or columns, as pandas and R write them, and so are no values. */
import { Warning } from "../../runtime/base/errors.ts";
import { isValueLike } from "./csv_header.ts";
import type { Row, Table } from "./csv_table.ts";

/** pandas gives the second name to an index that it has read back as a column. */
const UNNAMED = /^(?:|Unnamed: 0)$/;
const FRACTION = /[.,]\d|e-/i;

/** The whole numbers down the first column, if it has no name. Words, such as Total, may follow them. */
function rowNumbers(names: readonly string[] | undefined, body: readonly Row[]): number[] | undefined {
  if (!names || names.length < 2 || !UNNAMED.test(names[0])) return undefined;
  const cells = body.map(({ cells }) => cells[0]);
  const numbers = cells.slice(0, cells.findLastIndex(isValueLike) + 1);
  return numbers.length > 0 && numbers.every((cell) => /^\d+(?:\.0+)?$/.test(cell)) ? numbers.map(Number) : undefined;
}

/** Whether the first column has no name and counts the rows. */
export function hasIndex(names: readonly string[] | undefined, body: readonly Row[]): boolean {
  const numbers = rowNumbers(names, body);
  if (!numbers) return false;
  return numbers.length === 1 ? numbers[0] <= 1 : numbers.every((number, row) => number === numbers[0] + row);
}

/** The index of a table that was sorted or filtered no longer counts, and cannot be told from values. */
export function doubtIndex(header: Row, names: readonly string[], body: readonly Row[], table: Table): Warning[] {
  if (!rowNumbers(names, body)) return [];
  return [
    new Warning("the first column has no name and may be a row index, but is read as values", {
      place: table.place(header.line, 0),
      fix: "choose the columns with column: […]",
    }),
  ];
}

/** Columns that have no names are saved under their numbers. Some with names may follow them. */
export function doubtHeader([first, ...rest]: readonly Row[], table: Table): Warning[] {
  const cells = first.cells.slice(0, first.cells.findLastIndex(isValueLike) + 1);
  const counts = cells.length > 1 && cells.every((cell, column) => cell === `${column}`);
  if (!counts || !rest.some((row) => row.cells.some((cell) => FRACTION.test(cell)))) return [];
  return [
    new Warning(`row ${first.line} counts the columns and may be a header, but is read as values`, {
      place: table.place(first.line, 0),
      fix: "add header: true to leave it out, or header: false to read it",
    }),
  ];
}
