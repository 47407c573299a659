import { CairnError } from "../runtime/base/errors.ts";

/** A script is wrong: a name, a type, a size or a file. */
export class ScriptError extends CairnError {}

/** A script cannot be parsed. */
export class ScriptSyntaxError extends ScriptError {}

/** A script is larger, deeper or asks for more work than the limits allow. */
export class ScriptLimitError extends ScriptError {}

/** An `expect` statement did not hold. */
export class ExpectationError extends CairnError {}
