import { UsageError, type Warning } from "../../runtime/base/errors.ts";
import { checkBoolean, checkChoice, checkInteger, checkKeys, describe } from "../../runtime/base/validate.ts";
import type { MisfitClass } from "./data_error.ts";

/** A column's name, or its number from 0. */
export type Column = string | number;

/** How a file is read. An option that has no meaning for the file's format is refused. */
export interface ReadOptions {
  /** The format, named by one of its extensions, for a file whose own extension is missing or misleading. */
  readonly format?: string;
  /** The columns to read, in order. In JSON and in structured NumPy arrays, members by name. */
  readonly column?: Column | readonly Column[];
  /** Whether the table's first row names its columns. */
  readonly header?: boolean;
  /** The character between cells. */
  readonly delimiter?: string;
  /** The decimal mark. */
  readonly decimal?: "." | ",";
  /** The number of lines to ignore at the top of the file. */
  readonly skip?: number;
  /** The number of rows to ignore at the end, not counting blank ones. */
  readonly footer?: number;
  /** The length of the array that a runtime-sized type ends in. */
  readonly arrayLength?: number;
}

/** What a codec is told besides the user's options. */
export interface Setting {
  /** The axes along which the elements of an image or a tensor lie, outermost first. */
  readonly shape?: readonly number[];
  /** What is thrown for data of another shape or range; `DataError` by default. */
  readonly MisfitError?: MisfitClass;
  readonly onWarning?: (warning: Warning) => void;
}

/** How a file is saved. */
export interface WriteOptions {
  /** The format, named by one of its extensions. */
  readonly format?: string;
  /** Whether a table starts with its columns' names. It does by default. */
  readonly header?: boolean;
  /** The width in pixels of a buffer that is saved as an image. */
  readonly width?: number;
  /** The bits in each sample of an image, 8 by default. */
  readonly depth?: 8 | 16;
}

/** The `column` option as a list. */
export function columnsOf({ column }: ReadOptions): readonly Column[] | undefined {
  return typeof column === "string" || typeof column === "number" ? [column] : column;
}

/** Options come from scripts, so their types are checked too. `what` names their owner in errors. */
export function checkOptions(options: ReadOptions & WriteOptions, what: string, known: readonly string[]): void {
  const given = Object.entries(options).filter(([, value]) => value !== undefined);
  checkKeys(Object.fromEntries(given), what, ["format", ...known]);
  const { header = true, delimiter = ",", decimal = ".", skip = 0, footer = 0, width = 1, depth = 8 } = options;
  checkBoolean(header, "header");
  if (typeof delimiter !== "string" || !/^[^\d"\r\n.+-]$/.test(delimiter)) {
    throw new UsageError(`delimiter must be one character that no number contains, not ${describe(delimiter)}`);
  }
  if (depth !== 8 && depth !== 16) throw new UsageError(`depth must be 8 or 16, not ${describe(depth)}`);
  checkChoice(decimal, "decimal mark", [".", ","]);
  checkInteger(skip, "skip");
  checkInteger(footer, "footer");
  checkInteger(width, "width", 1);
  const columns = columnsOf(options);
  if (columns === undefined) return;
  if (!Array.isArray(columns) || columns.length === 0) {
    throw new UsageError(`column must be a name, a number or a list of them, not ${describe(columns)}`);
  }
  for (const column of columns) if (typeof column !== "string") checkInteger(column, "a column's number");
}
