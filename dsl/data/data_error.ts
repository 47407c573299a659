import { CairnError, type ErrorDetails } from "../../runtime/base/errors.ts";

/** A file is damaged, is ambiguous, or holds something that its destination cannot. */
export class DataError extends CairnError {}

/** The error for sound data that does not fit its image or tensor: `ScriptError` in a script, else `DataError`. */
export type MisfitClass = new (reason: string, details?: ErrorDetails) => CairnError;
