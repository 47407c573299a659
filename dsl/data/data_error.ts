import { CairnError } from "../../runtime/base/errors.ts";

/** A file is damaged, is ambiguous, or holds something that its destination cannot. */
export class DataError extends CairnError {}
