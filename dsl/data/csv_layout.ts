/** Where a table's data begins, and which of its columns hold the wanted values. */
import type { Warning } from "../../runtime/base/errors.ts";
import { suggest } from "../../runtime/base/suggest.ts";
import { describe, plural } from "../../runtime/base/validate.ts";
import { AXES, findHeader, isComment, isText, isValueLike, matches, namesIn, widthOf } from "./csv_header.ts";
import { doubtHeader, doubtIndex, hasIndex } from "./csv_labels.ts";
import { modeOf, type Row, type Table } from "./csv_table.ts";
import { DataError } from "./data_error.ts";
import type { Element } from "./element.ts";
import { type Column, columnsOf, type ReadOptions } from "./options.ts";

export interface Layout {
  readonly names: readonly string[] | undefined;
  /** The last line that is not data. */
  readonly headLine: number | undefined;
  readonly width: number;
  /** The columns to read from each row. */
  readonly columns: readonly number[];
  /** What is read as values, but may be labels. */
  readonly doubts: readonly Warning[];
}

const SAMPLED_ROWS = 100;

/** The names that Cairn gives the columns of an element. */
export function columnNames({ slots, type }: Element): string[] {
  if (type.name.startsWith("vec") && type.scalar) return [...AXES.slice(0, slots.length)];
  return slots.map(({ path }) => /^\[|^$/.test(path) ? `value${path}` : path);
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

/** Every column of numbers among `all`, where that can only mean one thing. */
function allColumns(
  body: readonly Row[],
  header: Row | undefined,
  all: number[],
  element: Element,
  table: Table,
): number[] {
  const { slots, type } = element;
  const width = all.length;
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
  const isValue = (cell = "") => /\d/.test(cell) || isValueLike(cell);
  const numeric = all.filter((column) => body.some(({ cells }) => isValue(cells[column])));
  // A column with nothing in it may be the wanted one, so only columns of words are passed over.
  const allFilled = all.every((column) => body.some(({ cells }) => cells[column]));
  if (numeric.length === slots.length && allFilled) return numeric;
  const names = header && namesIn(header);
  const likely = (numeric.length >= slots.length ? numeric : all).slice(-slots.length);
  const example = likely.map((column) => describe(names?.[column] || column)).join(", ");
  const besides = all[0] > 0 ? " besides its row index" : "";
  throw new DataError(`the table has ${plural(width, "column")}${besides}, but ${type.name} takes ${slots.length}`, {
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
  const widths = rows.filter((row) => !isComment(row)).map(({ cells }) => widthOf(cells));
  const footer = rows.length < SAMPLED_ROWS ? options.footer ?? 0 : 0;
  const [usualWidth] = modeOf(widths.slice(0, Math.max(1, widths.length - footer)).filter((width) => width > 0));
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
  // Without a header, an empty last column looks like trailing delimiters. The type tells which it is.
  const needed = !chosen && body[0].cells.length === ownNames.length ? ownNames.length : 1;
  const width = names?.length ?? Math.max(widthOf(body[0].cells), usualWidth, needed);
  const byName = names && (isStruct || (ownNames.length > 1 && ownNames.every((name) => matches(names, name).length)));
  const data = body.slice(0, Math.max(1, body.length - footer));
  const values = Array.from({ length: width }, (_, index) => index).slice(Number(hasIndex(names, data)));
  const columns = (chosen ?? (byName ? ownNames : undefined))
    ?.map((column) => findColumn(column, header, body[0], width, table)) ??
    allColumns(body, header, values, element, table);
  if (columns.length % ownNames.length !== 0) {
    throw new DataError(`${plural(columns.length, "column")} cannot fill ${element.type.name}`, {
      fix: `choose a list of ${ownNames.length}`,
    });
  }
  const doubts = [
    ...names && !chosen && columns.includes(0) ? doubtIndex(header, names, data, table) : [],
    ...!header && options.header === undefined ? doubtHeader(data, table) : [],
  ];
  return { names, headLine: rows[bodyIndex - 1]?.line, width, columns, doubts };
}
