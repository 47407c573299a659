/** A replay from start to end: check the file, make the runtime and kernels, play the steps, compare the results. */
import { type Fault, FaultError } from "../launch/fault.ts";
import type { Kernel } from "../kernels/kernel.ts";
import { compile, type Program } from "../compiler/program.ts";
import { CairnError, CaptureError, DeviceError, OutOfMemoryError, UsageError } from "../base/errors.ts";
import { Resource } from "../resources/resource.ts";
import { checkOptions, type RuntimeOptions } from "../options.ts";
import { Runtime } from "../runtime.ts";
import { suggest } from "../base/suggest.ts";
import { bytesOf } from "../base/validate.ts";
import { Consistency } from "./consistency.ts";
import { unpackFile } from "./container.ts";
import { digestsOf } from "./digests.ts";
import type { Step, StoredKernel } from "./format.ts";
import { type Opened, Player } from "./player.ts";
import { checkShape } from "./schema.ts";
import { restoreTypes } from "./stored_types.ts";
import type { Replay } from "./types.ts";

/** What a user's call would be refused for is here the file's fault. A failure of the device is not. */
function blamed(error: unknown, verdict: string): unknown {
  if (!(error instanceof CairnError) || error instanceof DeviceError || error instanceof OutOfMemoryError) return error;
  if (error instanceof CaptureError) return error;
  return new CaptureError(`the capture ${verdict}: ${error.reason}`, { ...error.details, fix: undefined });
}

function eachStep(steps: readonly Step[], take: (step: Step) => void): void {
  steps.forEach((step, index) => {
    try {
      take(step);
    } catch (error) {
      throw error instanceof CairnError ? error.within(`step ${index} (${step.op})`) : error;
    }
  });
}

async function open(file: Uint8Array<ArrayBuffer>): Promise<Opened & { programs: Program[] }> {
  const { manifest: unchecked, data, format } = await unpackFile(file);
  try {
    const manifest = checkShape(unchecked);
    const types = restoreTypes(manifest.types);
    const consistency = new Consistency(manifest, data, types);
    eachStep(manifest.steps, (step) => consistency.step(step));
    consistency.finish();
    return {
      manifest,
      data,
      format,
      types,
      programs: manifest.kernels.map(({ source, options }) => compile(source, options)),
    };
  } catch (error) {
    throw blamed(error, "is inconsistent");
  }
}

async function kernelOf(gpu: Runtime, { internal }: StoredKernel, program: Program): Promise<Kernel> {
  if (!internal) return await gpu.kernel(program);
  const kernel = gpu.queue.builtins.kernel({ source: program.source, entryPoint: program.entryPoint });
  await kernel.validate();
  return kernel;
}

function theOne<T extends { label?: string }>(all: readonly T[], label: string, noun: string): T {
  const found = all.filter((item) => item.label === label);
  if (found.length === 1) return found[0];
  const fix = found.length > 1 ? `pick one from ${noun}s` : suggest(String(label), all.flatMap((i) => i.label ?? []));
  throw new UsageError(`the capture has ${found.length || "no"} ${noun}s with the label '${label}'`, { fix });
}

async function faultsOf(gpu: Runtime): Promise<readonly Fault[]> {
  try {
    await gpu.finish();
    return [];
  } catch (error) {
    if (error instanceof FaultError) return error.faults;
    throw error;
  }
}

async function play(runtime: Runtime, file: Opened, programs: readonly Program[]): Promise<Replay> {
  const { manifest } = file;
  const all: Kernel[] = [];
  for (const [index, stored] of manifest.kernels.entries()) all.push(await kernelOf(runtime, stored, programs[index]));
  const player = new Player(runtime.queue, file, all);
  eachStep(manifest.steps, (step) => player.step(step));
  const faults = await faultsOf(runtime);
  const { allocations, lists } = player.finish();
  const owned = allocations.filter(({ tenant }) => tenant instanceof Resource);
  const resources = owned.map(({ tenant }) => tenant as Resource);
  const expected = new Map(manifest.results.map(({ serial, sha256 }) => [serial, sha256]));
  const digests = await digestsOf(runtime.queue, owned);
  const differing = resources.filter((_, index) => digests[index].sha256 !== expected.get(digests[index].serial));
  const kernels = all.filter(({ setting }) => !setting.builtin);
  return {
    runtime,
    matched: differing.length === 0,
    differing,
    faults,
    resources,
    kernels,
    resource: <T extends Resource>(label: string) => theOne(resources, label, "resource") as T,
    kernel: (label) => theOne(kernels, label, "kernel"),
    list(name) {
      if (lists.has(name)) return lists.get(name)!;
      throw new UsageError(`the capture has no list '${name}'`, { fix: suggest(String(name), lists.keys()) });
    },
    [Symbol.asyncDispose]: () => runtime.dispose(),
  };
}

export async function replayFile(bytes: unknown, options: RuntimeOptions): Promise<Replay> {
  checkOptions(options);
  const { programs, ...file } = await open(bytesOf(bytes, "a capture") as Uint8Array<ArrayBuffer>);
  const runtime = await Runtime.create({ ...options, checked: options.checked ?? file.manifest.checked });
  try {
    return await play(runtime, file, programs);
  } catch (error) {
    // Faults of the steps that did run are beside the point now.
    await runtime.dispose().catch(() => {});
    throw blamed(error, "cannot be replayed");
  }
}
