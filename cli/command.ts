/** What the subcommands share: their shape, their results, and the reading of their arguments. */
import { ExpectationError } from "../dsl/errors.ts";
import { CairnError, DeviceError, FaultError, OutOfMemoryError, UsageError, type Warning } from "../runtime/mod.ts";
import type { Checks, RuntimeOptions } from "../runtime/mod.ts";
import { suggest } from "../runtime/base/suggest.ts";
import { checkLowering } from "../runtime/base/validate.ts";

/** Where a command's results go: to a reader, or with `--json`, to a program. */
export interface Reporter {
  readonly isJson: boolean;
  print(line: string): void;
  warn(warning: Warning): void;
  fail(error: CairnError): void;
  /** Adds fields to the result that `--json` prints. */
  add(fields: object): void;
  /** Ends one result, gives its exit status, and starts afresh. */
  end(): number;
}

/** These can happen to a script that is written correctly. */
const FAILURES = [ExpectationError, FaultError, DeviceError, OutOfMemoryError];

export function exitStatusOf(error: CairnError): number {
  return FAILURES.some((kind) => error instanceof kind) ? 1 : 2;
}

/** Reports the failure of `action`. Any error but Cairn's own is a bug, and keeps its stack. */
export async function attempt(reporter: Reporter, action: () => Promise<unknown>): Promise<void> {
  try {
    await action();
  } catch (error) {
    if (!(error instanceof CairnError)) throw error;
    reporter.fail(error);
  }
}

/** What a file of commands/ exports. */
export interface Command {
  readonly HELP: string;
  /** Fails by throwing a `CairnError`, whose class decides the exit status. */
  main(args: string[], reporter: Reporter): Promise<void>;
}

type Flags = Readonly<Record<string, { readonly type: "string" | "boolean"; readonly multiple?: true }>>;
type Values<F extends Flags> = {
  readonly [Name in keyof F]?: F[Name]["type"] extends "boolean" ? boolean
    : F[Name]["multiple"] extends true ? string[]
    : string;
};

export const SET = { type: "string", multiple: true } as const;
export const SET_HELP = "  --set NAME=NUMBER         replace the value of a top-level let; may be repeated";

export const JSON_FLAG = { type: "boolean" } as const;
export const JSON_HELP = "  --json                    print one result as JSON, errors included";
const SWITCH = { type: "boolean" } as const;
export const CHECK_FLAGS = { races: SWITCH, nans: SWITCH, "allow-reads": SWITCH } as const;
export const CHECK_HELP = `  --races                   also look for races, which is slow
  --nans                    also look for the first store of a NaN or an infinity
  --allow-reads             let reads out of range pass`;
export const MODE_FLAGS = { unchecked: SWITCH, ...CHECK_FLAGS, lowering: { type: "string" } } as const;
export const MODE_HELP = `  --unchecked               do not look for faults, which is faster
${CHECK_HELP}
  --lowering auto|indexed   with --unchecked, whether bindings may stay native (default: auto)`;

interface Parsed<F extends Flags> {
  readonly flags: Values<F>;
  readonly files: string[];
}

/** The flags and the files, of which there is at least one. */
export async function parseCommand<F extends Flags>(args: string[], options: F): Promise<Parsed<F>> {
  // Loading node:util takes a twentieth of a short run, so it is left out when there is no flag.
  const parsed = args.some((arg) => arg.startsWith("-")) ? await parseFlags(args, options) : { flags: {}, files: args };
  if (parsed.files.length === 0) throw new UsageError("no file was given", { fix: "see --help" });
  return parsed;
}

/** The flags of a command that takes no file. */
export async function parseOptions<F extends Flags>(args: string[], options: F): Promise<Values<F>> {
  const { flags, files } = await parseFlags(args, options);
  if (files.length > 0) throw new UsageError(`unexpected argument '${files[0]}'`, { fix: "see --help" });
  return flags;
}

/** Node's own strict mode would suggest nothing. */
async function parseFlags<F extends Flags>(args: string[], options: F): Promise<Parsed<F>> {
  const { parseArgs } = await import("node:util");
  const { values, positionals, tokens } = parseArgs({ args, options: options as Flags, strict: false, tokens: true });
  for (const token of tokens) {
    if (token.kind !== "option") continue;
    const { name, rawName, value } = token;
    if (!Object.hasOwn(options, name)) {
      const fix = suggest(rawName, Object.keys(options).map((known) => `--${known}`));
      throw new UsageError(`unknown option '${rawName}'`, { fix });
    }
    if ((options[name].type === "string") !== (value !== undefined)) {
      throw new UsageError(`${rawName} ${value === undefined ? "needs a" : "takes no"} value`);
    }
  }
  return { flags: values as Values<F>, files: positionals };
}

export function onlyFile(files: readonly string[]): string {
  if (files.length > 1) throw new UsageError(`expected one file, but got ${files.length}: ${files.join(", ")}`);
  return files[0];
}

export function parseSettings(settings: readonly string[] = []): Record<string, number> {
  return Object.fromEntries(settings.map((setting) => {
    const [, name, text] = /^([^=]+)=\s*(\S+)\s*$/.exec(setting) ?? [];
    const value = Number(text?.replace(/^(-?)inf$/, "$1Infinity"));
    if (Number.isNaN(value) && text !== "nan") {
      throw new UsageError(`--set takes NAME=NUMBER, not '${setting}'`, { fix: "write, for example, --set n=1024" });
    }
    return [name.trim(), value];
  }));
}

/** What the flags ask of checked mode, if any is given. */
export function parseChecks({ races, nans, "allow-reads": allows }: Values<typeof CHECK_FLAGS>): Checks | undefined {
  return races || nans || allows ? { races, nans, reads: !allows } : undefined;
}

export function parseMode(flags: Values<typeof MODE_FLAGS>): Pick<RuntimeOptions, "checked" | "lowering"> {
  const checks = parseChecks(flags);
  if (checks && flags.unchecked) throw new UsageError("--races, --nans and --allow-reads cannot go with --unchecked");
  return { checked: checks ?? !flags.unchecked, lowering: parseLowering(flags.lowering) };
}

export function parseLowering(lowering: string | undefined): "auto" | "indexed" | undefined {
  return lowering === undefined ? undefined : checkLowering(lowering);
}
