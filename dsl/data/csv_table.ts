/** Delimited text as rows of cells, with places for messages. */
import { CsvError, parse } from "csv-parse/sync";
import { type Place, Source } from "../../runtime/base/source.ts";
import { DataError } from "./data_error.ts";
import type { ReadOptions } from "./options.ts";

export interface Row {
  readonly cells: readonly string[];
  /** The line that it ends on, from 1. */
  readonly line: number;
}

/** In order of preference. A comma comes last, as it also appears inside numbers. */
const DELIMITERS = ["\t", ";", "|", ","];
const SNIFFED_LINES = 100;
const SEPARATOR_LINE = /^"?sep=(.)"?[,;\t]*$/i;

/** The most frequent of `counts`, the latest among equals, and how often it occurs. */
export function modeOf(counts: readonly number[]): [value: number, frequency: number] {
  const frequencies = new Map<number, number>();
  let best: [number, number] = [0, 0];
  for (const count of counts) {
    const frequency = (frequencies.get(count) ?? 0) + 1;
    frequencies.set(count, frequency);
    if (frequency >= best[1]) best = [count, frequency];
  }
  return best;
}

/** The delimiter that splits the most lines into the same number of cells. */
function sniffDelimiter(text: string, { format, decimal }: ReadOptions): string {
  const sample = text.split("\n", SNIFFED_LINES).join("\n");
  const lines = sample.replace(/"[^"]*"/g, "_").split("\n").map((line) => line.trim()).filter((line) => line !== "");
  // Where commas are decimal marks, they can also part cells only if those are quoted.
  const allowsComma = format !== "tsv" && (decimal !== "," || sample.includes('"'));
  let [best, bestFrequency] = [allowsComma ? "," : "\t", 0];
  for (const delimiter of DELIMITERS.filter((candidate) => candidate !== "," || allowsComma)) {
    const [width, frequency] = modeOf(lines.map((line) => line.split(delimiter).length));
    if (width > 1 && frequency > bestFrequency) [best, bestFrequency] = [delimiter, frequency];
  }
  return best;
}

export class Table {
  readonly delimiter: string;
  readonly #source: Source;
  /** The first line that the options and a `sep=` line leave. */
  readonly #firstLine: number;

  constructor(text: string, name: string, options: ReadOptions) {
    this.#source = new Source(text, { file: name });
    const declared = SEPARATOR_LINE.exec(text.split("\n", 1)[0])?.[1];
    this.#firstLine = 1 + Math.max(options.skip ?? 0, declared ? 1 : 0);
    this.delimiter = options.delimiter ?? declared ??
      sniffDelimiter(text.slice(this.#startOf(this.#firstLine)), options);
  }

  #startOf(line: number): number {
    const { text } = this.#source;
    let start = 0;
    for (; line > 1 && start < text.length; line--) start = text.indexOf("\n", start) + 1 || text.length;
    return start;
  }

  /** The place of a cell, or of the end of its line if the row stops before it. */
  place(line: number, column: number): Place {
    const start = this.#startOf(line);
    const text = this.#source.text.slice(start, this.#startOf(line + 1)).trimEnd();
    const masked = text.replace(/"[^"]*"/g, (quoted) => "_".repeat(quoted.length));
    const cells = this.delimiter === " " ? masked.split(/(?<=\S) (?= *\S)/) : masked.split(this.delimiter);
    const before = cells.slice(0, column).reduce((sum, cell) => sum + cell.length + 1, 0);
    const at = start + Math.min(before, text.length);
    return this.#source.place({ start: at, end: at + (cells[column]?.length ?? 0) });
  }

  /** Visits the rows that are not blank, from `firstLine` and for at most `limit` records. */
  scan(visit: (row: Row) => void, firstLine: number = this.#firstLine, limit?: number): void {
    const { delimiter } = this;
    const text = this.#source.text.slice(this.#startOf(firstLine));
    let line = firstLine - 1;
    try {
      // Columns that are lined up with spaces have runs of them.
      parse(delimiter === " " ? text.replace(/ +/g, " ").replace(/^ | $/gm, "") : text, {
        delimiter,
        record_delimiter: "\n",
        relax_column_count: true,
        relax_quotes: true,
        skip_empty_lines: true,
        to: limit,
        on_record: (record: string[], { lines }) => {
          line = firstLine - 1 + lines;
          const cells = record.map((cell) => cell.trim().replace(/^"(.*)"$/, "$1"));
          // Blank lines never get here, so a lone empty cell was quoted: that is how a missing value is written.
          if (cells.some((cell) => cell !== "") || (record.length === 1 && record[0] === "")) visit({ cells, line });
          return null;
        },
      });
    } catch (error) {
      if (!(error instanceof CsvError)) throw error;
      const start = this.#source.text.indexOf('"', this.#startOf(line + 1));
      throw new DataError("a quote in this row is never closed", {
        place: this.#source.place({ start: Math.max(start, 0), end: start + 1 }),
        fix: "close it, or check that the file is complete",
      });
    }
  }
}
