import { ScriptLimitError } from "./errors.ts";
import { placeOf, type Site } from "./site.ts";

/** Each limit on a script, and what it counts. docs/scripts.md lists them for users. */
export const LIMITS = {
  script: [2 ** 23, "characters in a script, or in the files that it loads"],
  statement: [8192, "characters in one statement, not counting lists and WGSL"],
  string: [8192, "characters in a string"],
  blocks: [32, "blocks inside one another"],
  brackets: [32, "brackets inside one another"],
  imports: [32, "imports inside one another"],
  depth: [128, "levels in one expression or value"],
  list: [2 ** 20, "elements in a list"],
  statements: [2 ** 22, "statements and loop iterations"],
  values: [2 ** 25, "values to work out"],
  kernels: [1024, "kernels"],
  wgsl: [2 ** 24, "characters of WGSL to compile"],
  files: [2 ** 16, "data files to read or save"],
  commands: [2 ** 26, "commands to run"],
  data: [2 ** 30, "bytes of data in one statement"],
  allData: [2 ** 34, "bytes of data made on the host"],
} as const;

export type Limit = keyof typeof LIMITS;

export function checkLimit(limit: Limit, amount: number, site: Site): void {
  const [most, what] = LIMITS[limit];
  if (amount > most) throw new ScriptLimitError(`too many ${what}: the limit is ${most}`, { place: placeOf(site) });
}

/** Running totals of the work that one text asks for. */
export class Budget {
  readonly #spent: Partial<Record<Limit, number>> = {};

  /** Returns the new total. */
  spend(limit: Limit, amount: number, site: Site): number {
    const total = (this.#spent[limit] ?? 0) + amount;
    checkLimit(limit, total, site);
    return this.#spent[limit] = total;
  }
}
