import { UsageError } from "../runtime/base/errors.ts";
import { checkKeys } from "../runtime/base/validate.ts";
import { SCRIPT_OPTIONS, type ScriptOptions, type ScriptResult } from "./options.ts";

/**
 * Checks and runs a script. It rejects with an `ExpectationError` for a failed `expect`, a `FaultError` for a fault on
 * the GPU, and another `CairnError` for a script that is wrong.
 *
 * ```ts
 * import { runScript } from "@cairn/gpu";
 *
 * await runScript(`
 *   buffer x: f32[3] = series(1, 2)
 *   expect x == [1, 3, 5]`);
 * ```
 */
export async function runScript(text: string, options: ScriptOptions = {}): Promise<void> {
  checkKeys(options, "a script's options", SCRIPT_OPTIONS);
  // Programs that run no script should not pay for loading the parser.
  const { Session } = await import("./session.ts");
  const { file, set, ...rest } = options;
  await using session = new Session(rest);
  await session.run(text, { file, set });
}

/** A tag that runs its template as a script. See {@link cairn}. */
export type ScriptTag = (strings: TemplateStringsArray, ...values: unknown[]) => Promise<ScriptResult>;

/**
 * Runs a template as a script, and hands back its buffers. Each `${…}` is passed as a value, never as text: a number,
 * string, list, typed array or object, or a resource or kernel of the given runtime. It rejects as {@link runScript}.
 *
 * ```ts
 * import { cairn } from "@cairn/gpu";
 *
 * await using script = await cairn`buffer x: f32[] = ${[1, 2, 3]}`;
 * console.log(await script.buffers.x.read()); // → Float32Array(3) [ 1, 2, 3 ]
 * ```
 */
export function cairn(strings: TemplateStringsArray, ...values: unknown[]): Promise<ScriptResult>;
/** Gives a tag that runs scripts with `options`, such as a `runtime`. */
export function cairn(options: ScriptOptions): ScriptTag;
export function cairn(
  first: TemplateStringsArray | ScriptOptions,
  ...values: unknown[]
): Promise<ScriptResult> | ScriptTag {
  if (isTemplate(first)) return cairn({})(first, ...values);
  if (typeof first === "string") throw notATemplate();
  checkKeys(first, "a script's options", SCRIPT_OPTIONS);
  return async (strings, ...values) => {
    if (!isTemplate(strings)) throw notATemplate();
    return await (await import("./template.ts")).runTemplate(strings.raw, values, first);
  };
}

function isTemplate(value: unknown): value is TemplateStringsArray {
  return Array.isArray(value) && "raw" in value;
}

function notATemplate(): UsageError {
  return new UsageError("cairn is a template tag", { fix: "write cairn`…`, or pass text to runScript" });
}
