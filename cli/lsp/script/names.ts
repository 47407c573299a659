/** The names of a script that is checked past its errors. */
import { Environment } from "../../../dsl/check/environment.ts";
import { Family, type ResourceValue, type ScriptValue } from "../../../dsl/check/values.ts";
import { ScriptError } from "../../../dsl/errors.ts";
import type { Name, Statement, StatementOf } from "../../../dsl/syntax/ast.ts";
import { DataType } from "../../../runtime/mod.ts";
import { isData } from "../../../runtime/wgsl/tree/type_rules.ts";
import type { WgslText } from "../wgsl/text.ts";

/** The value of a name whose statement was refused. As an empty family it counts as freed, and can be defined again. */
export class Broken extends Family {
  /** `wgsl` is that of a kernel. */
  constructor(name: string, readonly wgsl?: WgslText) {
    super(name);
  }
}

/** Ends a statement without a word, because the cause has been reported elsewhere. */
export class Consequence extends ScriptError {
  constructor() {
    super("this depends on a statement that is wrong");
  }
}

/** Whether `statement` declares a member of a family. */
export function isMember(statement: Statement): statement is StatementOf<"buffer" | "image"> {
  return "member" in statement && statement.member !== undefined;
}

/** `statements`, and those in their blocks. */
export function statementsIn(statements: readonly Statement[]): Statement[] {
  return statements.flatMap((statement) =>
    "body" in statement ? [statement, ...statementsIn(statement.body)] : statement
  );
}

export class Names extends Environment {
  /** The first value that each declaration gave its name. */
  readonly values: Map<Name, ScriptValue> = new Map();
  /** The declarations whose values have the right type, but not the right length. */
  readonly guessed: Set<Name> = new Set();
  /** Names from lines that could not be parsed, and families that lack members. */
  readonly doubtful: Set<string> = new Set();
  /** Whether an import failed, which might have defined any name. */
  isIncomplete = false;

  override lookUp(name: Name, what?: string, fits?: (value: ScriptValue) => boolean): ScriptValue {
    const value = this.find(name.text);
    const isDoubtful = this.doubtful.has(name.text) && (value === undefined || value instanceof Family);
    if (value instanceof Broken || isDoubtful || value === undefined && this.isIncomplete) throw new Consequence();
    return super.lookUp(name, what, fits);
  }

  override define(name: Name, value: ScriptValue, redefine: boolean): void {
    if (!this.values.has(name)) this.values.set(name, value);
    super.define(name, value, redefine);
  }

  override defineMember(name: Name, index: number, member: ResourceValue, redefine: boolean): void {
    super.defineMember(name, index, member, redefine);
    if (!this.values.has(name)) this.values.set(name, this.find(name.text)!);
  }

  /** `k.Particle`, if kernel `k` was refused. Its types are mostly sound all the same. */
  typeOfBroken({ text }: Name): DataType | undefined {
    const [kernel, declared] = text.split(".");
    const value = declared ? this.find(kernel) : undefined;
    if (!(value instanceof Broken)) return undefined;
    const type = value.wgsl?.module?.declaredType(declared);
    if (!type || !isData(type) || type.holdsBool) throw new Consequence();
    return new DataType(type.layout);
  }
}
