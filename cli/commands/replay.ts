import { ExpectationError } from "../../dsl/errors.ts";
import { readFrom } from "../../dsl/host.ts";
import { resourceName } from "../../runtime/base/scalar_text.ts";
import { CaptureError, FaultError, replay } from "../../runtime/mod.ts";
import { plural } from "../../runtime/base/validate.ts";
import {
  CHECK_FLAGS,
  CHECK_HELP,
  JSON_FLAG,
  JSON_HELP,
  onlyFile,
  parseChecks,
  parseCommand,
  parseLowering,
  type Reporter,
} from "../command.ts";
import { HOST } from "../host.ts";

export const HELP = `Usage: cairn replay [OPTIONS] CAPTURE

Runs a capture again, and compares every resource with what it held when the capture ended.

  --checked                 look for faults, also if the capture was made without
${CHECK_HELP}
  --lowering auto|indexed   if unchecked, whether bindings may stay native (default: auto)
${JSON_HELP}

Exit status: 0 if the results match, 1 if they differ, 2 for a file that is no sound capture.`;

const MOST_BYTES = 2 ** 31;
const MOST_NAMED = 10;

export async function main(args: string[], reporter: Reporter): Promise<void> {
  const { flags, files } = await parseCommand(args, {
    checked: { type: "boolean" },
    ...CHECK_FLAGS,
    lowering: { type: "string" },
    json: JSON_FLAG,
  });
  const path = onlyFile(files);
  const options = {
    checked: parseChecks(flags) ?? flags.checked,
    lowering: parseLowering(flags.lowering),
    onPrint: (line: unknown) => reporter.print(String(line)),
  };
  const { bytes } = await readFrom(HOST, path, MOST_BYTES, CaptureError);
  await using again = await replay(bytes, options).catch((error) => {
    throw error instanceof CaptureError ? new CaptureError(`${path}: ${error.reason}`, error.details) : error;
  });
  const { matched, differing, faults, resources } = again;
  reporter.add({
    matched,
    differing: differing.map(({ label, address }) => ({ label, address: Number(address) })),
    faults,
  });
  if (faults.length > 0 && !reporter.isJson) console.error("%s", new FaultError(faults).message);
  const all = plural(resources.length, "resource");
  if (matched) return reporter.print(`the results match: ${all}`);
  const more = differing.length > MOST_NAMED ? [`and ${differing.length - MOST_NAMED} more`] : [];
  throw new ExpectationError(`the results differ from the capture's in ${differing.length} of ${all}`, {
    notes: [...differing.slice(0, MOST_NAMED).map(resourceName), ...more],
  });
}
