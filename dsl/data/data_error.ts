import { CairnError, type ErrorDetails } from "../../runtime/base/errors.ts";

/** A file is damaged, is ambiguous, or holds something that its destination cannot. */
export class DataError extends CairnError {}

/** The class of error for sound data that does not fit an image or a tensor. A script has the blame for that itself. */
export type MisfitClass = new (reason: string, details?: ErrorDetails) => CairnError;
