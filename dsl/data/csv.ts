/** CSV and TSV files. */
import { Warning } from "../../runtime/base/errors.ts";
import type { Place } from "../../runtime/base/source.ts";
import { describe, plural } from "../../runtime/base/validate.ts";
import { isComment, widthOf } from "./csv_header.ts";
import { columnNames, findLayout, type Layout } from "./csv_layout.ts";
import { evidentMark, plainNumber } from "./csv_numbers.ts";
import { type Row, Table } from "./csv_table.ts";
import { DataError } from "./data_error.ts";
import type { Element } from "./element.ts";
import { encodeLines } from "./lines.ts";
import { formatNumber, storeText } from "./number_text.ts";
import type { ReadOptions, Setting, WriteOptions } from "./options.ts";
import { PackedScalars } from "./scalars.ts";
import { decodeText } from "./text.ts";

const TOTAL = /^(?:(?:grand |sub)?total[es]?|sum|summe|gesamt|totaal|suma|somme|итого|合计|合計):?$/i;
const AVERAGE = /^(?:(?:grand |overall )?(?:average|mean)s?|avg\.?|mittelwert|durchschnitt|moyenne|promedio|平均):?$/i;
const MOST_SUMMARIES = 8;

/** A row of another width is refused even if it has the wanted cells, because they may have shifted. */
function checkWidth({ cells, line }: Row, { width }: Layout, table: Table): void {
  const found = cells.length < width ? cells.length : widthOf(cells);
  if (cells.length >= width && found <= width) return;
  throw new DataError(`row ${line} has ${plural(found, "cell")}, but the table has ${plural(width, "column")}`, {
    place: table.place(line, Math.min(found, width)),
    fix: found > width && table.delimiter === ","
      ? 'quote cells that contain a comma, or add decimal: "," if the commas are decimal marks'
      : "give every row the same cells, or leave out notes below the table, as in footer: 1",
  });
}

/** Text in the first row of data is more likely a header that was not recognised than a bad value. */
function headerHint(line: number, { names }: Layout): string {
  return `write a number, or if this row is the header, add ${names ? `skip: ${line - 1}` : "header: true"}`;
}

/** Spreadsheets often end in a sum or an average, which would pass for one more value. */
function summaryIn({ cells, line }: Row, table: Table): { kind: string; place: Place } | undefined {
  const label = cells.findIndex((cell) => TOTAL.test(cell) || AVERAGE.test(cell));
  if (label < 0) return undefined;
  return { kind: TOTAL.test(cells[label]) ? "a total" : "an average", place: table.place(line, label) };
}

/** `ending` is the last few rows that are read, without the first of all. */
function checkEnding(ending: readonly Row[], table: Table, { footer, onWarning }: ReadOptions & Setting): void {
  const count = ending.length - 1 - ending.findLastIndex((row) => !summaryIn(row, table));
  if (count === 0 || footer === 0) return;
  const last = ending.at(-1)!;
  const { kind, place } = summaryIn(last, table)!;
  const leave = `footer: ${count + (footer ?? 0)} to leave ${count > 1 ? `all ${count} such rows` : "it"} out`;
  if (footer !== undefined) {
    const reason = `row ${last.line} looks like ${kind}, but is read as values`;
    return onWarning?.(new Warning(reason, { place, fix: `write ${leave}` }));
  }
  throw new DataError(`row ${last.line}, the last, looks like ${kind}`, {
    place,
    fix: `add ${leave}, or footer: 0 to read ${count > 1 ? "them" : "it"}`,
  });
}

/** The wanted cells of every row of data, and the line of each row. */
function gather(table: Table, layout: Layout, options: ReadOptions & Setting): { cells: string[]; lines: number[] } {
  const [{ columns, width, headLine }, { footer = 0 }] = [layout, options];
  const cells: string[] = [];
  const lines: number[] = [];
  // A row waits here until enough others have followed to show that it is not part of the footer.
  const waiting = new Map<number, Row>();
  let count = 0;
  const ending: Row[] = [];
  table.scan((latest) => {
    if (isComment(latest) && (columns.includes(0) || latest.cells.length < width)) return;
    waiting.set(count++, latest);
    const row = waiting.get(count - 1 - footer);
    if (!row) return;
    waiting.delete(lines.length);
    checkWidth(row, layout, table);
    if (lines.push(row.line) > 1 && ending.push(row) > MOST_SUMMARIES) ending.shift();
    for (const column of columns) cells.push(row.cells[column]);
  }, headLine && headLine + 1);
  checkEnding(ending, table, options);
  return { cells, lines };
}

export function decode(bytes: Uint8Array, name: string, element: Element, options: ReadOptions & Setting): Uint8Array {
  // Digits and delimiters are the same in every code page, so a wrong guess can only garble a column's name.
  const table = new Table(decodeText(bytes, name, { legacy: true }), name, options);
  const layout = findLayout(table, element, options);
  if (!layout) throw new DataError(`${name} has no rows of data`);
  const { columns, names } = layout;
  const { cells, lines } = gather(table, layout, options);
  const mark = options.decimal ?? evidentMark(cells);
  const scalars = PackedScalars.allocate(element, cells.length / element.slots.length, name);
  cells.forEach((cell, index) => {
    const plain = plainNumber(cell, mark, table.delimiter !== ";");
    const misfit = typeof plain === "string" ? storeText(scalars, index, plain) : plain;
    if (!misfit) return;
    const [line, column] = [lines[Math.floor(index / columns.length)], columns[index % columns.length]];
    const where = `row ${line}, column ${describe(names?.[column] || column)}`;
    throw new DataError(`${where}: ${cell === "" ? "the cell" : describe(cell)} ${misfit.problem}`, {
      place: table.place(line, column),
      fix: misfit.fix ?? (line === lines[0] && /^\p{L}/u.test(cell) ? headerHint(line, layout) : undefined),
    });
  });
  for (const doubt of layout.doubts) options.onWarning?.(doubt);
  return scalars.bytes;
}

export function encode(bytes: Uint8Array, _name: string, element: Element, options: WriteOptions): Uint8Array {
  const delimiter = options.format === "tsv" ? "\t" : ",";
  const scalars = new PackedScalars(element, bytes);
  // Names come from WGSL identifiers, which hold no delimiter or quote and cannot start a formula with = + - or @.
  const header = columnNames(element).join(delimiter);
  return encodeLines(function* () {
    // Without a byte-order mark, Excel reads letters outside ASCII in a legacy code page.
    if (options.header ?? true) yield /\P{ASCII}/u.test(header) ? `\ufeff${header}` : header;
    for (let next = 0; next < scalars.length;) {
      yield element.slots.map(({ scalar }) => formatNumber(scalars.get(next++), scalar)).join(delimiter);
    }
  }());
}
