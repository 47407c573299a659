import { Runtime } from "../../runtime/mod.ts";
import { formatBytes } from "../bytes.ts";
import { JSON_FLAG, JSON_HELP, parseOptions, type Reporter } from "../command.ts";

export const HELP = `Usage: cairn info [OPTIONS]

Prints the adapter, and Cairn's limits on it.

${JSON_HELP}`;

const IN_BYTES = ["pageSize", "maxBufferSize", "maxMemory", "maxReachableMemory", "pushDataSize"];

export async function main(args: string[], reporter: Reporter): Promise<void> {
  await parseOptions(args, { json: JSON_FLAG });
  await using gpu = await Runtime.create();
  const { vendor, architecture, device, description } = gpu.device.adapterInfo;
  const adapter = { description, vendor, architecture, device, features: [...gpu.device.features].sort() };
  if (reporter.isJson) return reporter.add({ adapter, limits: gpu.limits });
  const width = Math.max(...Object.keys({ ...adapter, ...gpu.limits }).map(({ length }) => length + 2));
  const row = (name: string, value: string): void => reporter.print(`  ${name.padEnd(width)}${value}`);
  reporter.print("Adapter");
  for (const [name, value] of Object.entries(adapter)) if (value.length > 0) row(name, [value].flat().join(", "));
  reporter.print("Limits");
  for (const [name, value] of Object.entries(gpu.limits)) {
    row(
      name,
      !Number.isFinite(value) ? "no limit" : IN_BYTES.includes(name) ? formatBytes(value, 2, "bytes") : String(value),
    );
  }
}
