import { UsageError } from "../base/errors.ts";
import { checkBoolean, checkKeys, describe } from "../base/validate.ts";

/** What checked mode looks for, besides bad writes and failed assertions. */
export interface Checks {
  /** Accesses to the same bytes that nothing orders. It is off by default, and slow. */
  readonly races?: boolean;
  /** Stores of a NaN or an infinity to a buffer or image. It is off by default. */
  readonly nans?: boolean;
  /** Reads out of range. It is on by default. */
  readonly reads?: boolean;
}

/** All that the option `checked` asks for, or undefined if it is off. */
export function checksOf(checked: boolean | Checks = false): Required<Checks> | undefined {
  if (checked === false) return undefined;
  if (checked !== true && (typeof checked !== "object" || checked === null)) {
    throw new UsageError(
      `checked must be true or false, or an object such as { races: true }, not ${describe(checked)}`,
    );
  }
  const given = checked === true ? {} : checked;
  checkKeys(given, "checked", ["races", "nans", "reads"]);
  const { races = false, nans = false, reads = true } = given;
  for (const [name, value] of Object.entries({ races, nans, reads })) checkBoolean(value, name);
  return { races, nans, reads };
}
