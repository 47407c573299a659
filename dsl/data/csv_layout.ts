/** Where a table's title ends, which row is its header, and which of its columns hold the wanted values. */
import { suggest } from "../../runtime/suggest.ts";
import { describe, plural } from "../../runtime/validate.ts";
import { modeOf, type Row, type Table } from "./csv_table.ts";
import { DataError } from "./data_error.ts";
import type { Element } from "./element.ts";
import { NOT_FINITE } from "./number_text.ts";
import { type Column, columnsOf, type ReadOptions } from "./options.ts";

export interface Layout {
  readonly names: readonly string[] | undefined;
  /** The last line that is not data. */
  readonly headLine: number | undefined;
  readonly width: number;
  /** The columns to read from each row. */
  readonly columns: readonly number[];
}

const SAMPLED_ROWS = 100;
const AXES = "xyzw";
/** Broader than the numbers that are accepted: a bad first value must be reported, not taken for a column's name. */
const VALUE_LIKE = /^(?:[-+\u2212\p{Sc}(' ]*[.,]?\d|(?:n\/?a|null|none|true|false|[-?]|#[A-Z/0]+[!?]?)$)/iu;

export function isComment({ cells }: Row): boolean {
  return /^#(?:\s.|$)/.test(cells[0]) && (cells[0] !== "#" || widthOf(cells) === 1);
}

/** The number of cells, without those that trailing delimiters add. */
export function widthOf(cells: readonly string[]): number {
  return cells.findLastIndex((cell) => cell !== "") + 1;
}

function isText(row: Row): boolean {
  return widthOf(row.cells) > 0 && row.cells.every((cell) => !VALUE_LIKE.test(cell) && !NOT_FINITE.test(cell));
}

/** `numpy.savetxt` writes its header as a comment. */
function namesIn({ cells }: Row): string[] {
  return cells.slice(0, widthOf(cells)).map((cell, index) => index === 0 ? cell.replace(/^#\s+/, "") : cell);
}

/** The names that Cairn gives the columns of an element. */
export function columnNames({ slots, type }: Element): string[] {
  if (type.name.startsWith("vec") && type.scalar) return [...AXES.slice(0, slots.length)];
  return slots.map(({ path }) => /^\[|^$/.test(path) ? `value${path}` : path);
}

/** The columns that answer to `wanted`. Failing its exact spelling, `pos[0]` is also `Pos_0` or `pos.x`. */
function matches(names: readonly string[], wanted: string): number[] {
  const loosen = (name: string) => name.normalize("NFKC").toLowerCase().replace(/[\s_.[\]\p{Cf}-]/gu, "");
  const where = (test: (name: string) => boolean) => names.flatMap((name, index) => test(name) ? [index] : []);
  const exact = where((name) => name === wanted);
  if (exact.length > 0) return exact;
  const spellings = [wanted, wanted.replace(/\[([0-3])\]$/, (_, axis) => AXES[axis])].map(loosen);
  return where((name) => spellings.includes(loosen(name)));
}

/** The index of the header among `rows`, or -1. */
function findHeader(rows: readonly Row[], width: number, wanted: readonly string[], forced: boolean): number {
  const isFull = (row: Row) => widthOf(row.cells) >= width;
  const firstValues = rows.findIndex((row) => isFull(row) && !isText(row) && !isComment(row));
  // The first row with numbers is a candidate too, since a name such as 2024 can be asked for.
  const candidates = firstValues < 0 ? rows : rows.slice(0, firstValues + 2);
  if (wanted.length > 0) {
    const named = candidates.findIndex((row) => wanted.every((name) => matches(namesIn(row), name).length > 0));
    if (named >= 0 && (isFull(rows[named]) || named === firstValues - 1)) return named;
  }
  for (const [index, row] of rows.entries()) {
    const next = rows[index + 1];
    if (!isFull(row)) continue;
    // A title can be as wide as the table, but then it is a comment or is set apart from the true header.
    if (next && (isComment(next) || isText(next)) && (isComment(row) || next.line > row.line + 1)) continue;
    const isPandasDefault = width > 1 && row.cells.every((cell, at) => cell === (at === 0 ? "" : `${at - 1}`));
    return forced || isText(row) || (isPandasDefault && next?.cells[0] === "0") ? index : -1;
  }
  return -1;
}

function findColumn(column: Column, header: Row | undefined, first: Row, width: number, table: Table): number {
  const fail = (reason: string, fix?: string, at = 0) =>
    new DataError(reason, { place: table.place((header ?? first).line, at), fix });
  if (typeof column === "number") {
    if (column < width) return column;
    throw fail(`there is no column ${column}: the table has ${plural(width, "column")}`, "columns count from 0");
  }
  if (!header) {
    throw fail(
      `there is no column ${describe(column)}: no row names the columns`,
      'choose by number, as in column: 0, or add decimal: "," if these commas are decimal marks',
    );
  }
  const names = namesIn(header);
  const [found, again] = matches(names, column);
  if (found === undefined) throw fail(`there is no column ${describe(column)}`, suggest(column, names));
  if (again === undefined) return found;
  throw fail(`two columns are called ${describe(column)}`, `choose by number: ${found} or ${again}`, again);
}

/** Every column, where that can only mean one thing. */
function allColumns(body: readonly Row[], header: Row | undefined, width: number, element: Element, table: Table) {
  const { slots, type } = element;
  const all = Array.from({ length: width }, (_, index) => index);
  if (width === slots.length) return all;
  const place = table.place((header ?? body[0]).line, 0);
  if (slots.length === 1 && !header) {
    const mayBeDecimals = table.delimiter === "," && width === 2 &&
      body.every(({ cells }) => /^[-+]?[\d.]+,\d*(?:e[-+]?\d+)?$/i.test(`${cells[0]},${cells[1] ?? ""}`));
    if (!mayBeDecimals) return all;
    throw new DataError("this could be two columns, or one with decimal commas", {
      place,
      fix: 'add column: [0, 1] for both, column: 0 for the first, or decimal: ","',
    });
  }
  const example = (header ? namesIn(header).map(describe) : all).slice(-slots.length).join(", ");
  throw new DataError(`the table has ${plural(width, "column")}, but ${type.name} takes ${slots.length}`, {
    place,
    fix: width < slots.length
      ? 'check the buffer\'s type, or name the delimiter, as in delimiter: " "'
      : `choose, as in column: ${slots.length > 1 ? `[${example}]` : example}`,
  });
}

/** Undefined if the table has no rows of data. */
export function findLayout(table: Table, element: Element, options: ReadOptions): Layout | undefined {
  const rows: Row[] = [];
  table.scan((row) => rows.push(row), undefined, SAMPLED_ROWS);
  const [usualWidth] = modeOf(rows.filter((row) => !isComment(row)).map(({ cells }) => widthOf(cells)));
  const chosen = columnsOf(options);
  const isStruct = element.type.scalar === undefined;
  const ownNames = columnNames(element);
  const wanted = (chosen ?? (isStruct ? ownNames : [])).filter((column) => typeof column === "string");
  const headerIndex = options.header === false ? -1 : findHeader(rows, usualWidth, wanted, options.header === true);
  const header: Row | undefined = rows[headerIndex];
  const isTitle = (row: Row) => isComment(row) || (isText(row) && widthOf(row.cells) < usualWidth);
  const bodyIndex = header ? headerIndex + 1 : rows.findIndex((row) => !isTitle(row));
  const body = rows.slice(bodyIndex).filter((row) => !isComment(row));
  if (bodyIndex < 0 || body.length === 0) return undefined;

  const names = header && namesIn(header);
  const width = names?.length ?? Math.max(widthOf(body[0].cells), usualWidth, 1);
  const byName = names && (isStruct || (ownNames.length > 1 && ownNames.every((name) => matches(names, name).length)));
  const columns = (chosen ?? (byName ? ownNames : undefined))
    ?.map((column) => findColumn(column, header, body[0], width, table)) ??
    allColumns(body, header, width, element, table);
  if (columns.length % ownNames.length !== 0) {
    throw new DataError(`${plural(columns.length, "column")} cannot fill ${element.type.name}`, {
      fix: `choose a list of ${ownNames.length}`,
    });
  }
  return { names, headLine: rows[bodyIndex - 1]?.line, width, columns };
}
