/** Decides one entry point's verdict. An exclusion hides no run that could have been compared. */
import { CairnError, CompileError, FaultError } from "../../runtime/mod.ts";
import type { Bench, Mode } from "./cairn.ts";
import { difference, toleranceFor } from "./difference.ts";
import { type Input, inputsFor, type Outputs, untouched } from "./inputs.ts";
import { PlainError, plainPipeline, runPlainTwice } from "./plain.ts";
import type { Side, Task, Verdict } from "./protocol.ts";
import { type Shader, shaderOf, type Slot, slotsOf, UnboundError } from "./shader.ts";

/** Wide integers tell addresses apart best. Where they lead out of bounds, narrower ones are tried. */
const INTEGER_RANGES = [2 ** 32, 16, 2, 1];

class Comparison {
  readonly #shader: Shader;
  readonly #device: GPUDevice;
  readonly #bench: Bench;
  readonly #enter: (side: Side) => void;

  constructor(shader: Shader, device: GPUDevice, bench: Bench, enter: (side: Side) => void) {
    this.#shader = shader;
    this.#device = device;
    this.#bench = bench;
    this.#enter = enter;
  }

  async verdict(): Promise<Verdict> {
    try {
      return await this.#run(slotsOf(this.#shader));
    } catch (error) {
      if (!(error instanceof CairnError || error instanceof PlainError)) throw error;
      return await this.#blame(error);
    }
  }

  /** An error is excused only if WebGPU also rejects the shader when it is left entirely to itself. */
  async #blame(error: CairnError | PlainError): Promise<Verdict> {
    this.#enter("plain");
    try {
      await plainPipeline(this.#device, this.#shader);
    } catch (objection) {
      if (!(objection instanceof PlainError)) throw objection;
      return { outcome: "excluded: plain WebGPU rejects it", detail: objection.message };
    }
    const detail = error.message;
    if (error instanceof PlainError) return { outcome: "differs", detail: `about the bindings: ${detail}` };
    if (error instanceof UnboundError) return { outcome: "excluded: takes immediate data", detail };
    const byName = error instanceof CompileError && /^'\w+' cannot be used: .* not supported$/.test(error.reason);
    return {
      outcome: byName ? "excluded: Cairn refuses a feature by name" : "Cairn rejects what plain WebGPU runs",
      detail,
    };
  }

  async #run(slots: readonly Slot[]): Promise<Verdict> {
    this.#enter("plain");
    const pipeline = await plainPipeline(this.#device, this.#shader, inputsFor(slots, 1));
    let verdict: Verdict | undefined;
    for (const integers of INTEGER_RANGES) {
      const inputs = inputsFor(slots, integers);
      this.#enter("plain");
      const [expected, again] = await runPlainTwice(this.#device, pipeline, inputs);
      const unstable = difference(inputs, expected, again);
      if (unstable) return { outcome: "excluded: not deterministic", detail: unstable };
      this.#enter("cairn");
      try {
        const detail = await this.#differenceFrom(expected, inputs);
        if (detail) return { outcome: "differs", detail };
        if (difference(inputs, untouched(inputs), expected)) return { outcome: "agrees", detail: this.#bench.chosen };
        verdict ??= { outcome: "excluded: nothing observable is written" };
        // Where there is something to write to, other integers may take it down a path that does.
        if (expected.size === 0) break;
      } catch (error) {
        if (!(error instanceof FaultError)) throw error;
        verdict = faultVerdict(error);
        if (verdict.outcome === "differs") break;
      }
    }
    return verdict!;
  }

  async #differenceFrom(expected: Outputs, inputs: readonly Input[]): Promise<string | undefined> {
    const tolerance = toleranceFor(this.#shader.code, inputs);
    // Checked mode goes first: what it reports is undefined in the others.
    for (const mode of ["checked", "auto", "indexed"] satisfies Mode[]) {
      const found = difference(inputs, expected, await this.#bench.run(mode, this.#shader, inputs), tolerance);
      if (found) return `${mode}: ${found}`;
    }
  }
}

/** Every binding is valid, so any other fault is Cairn's own. */
function faultVerdict({ faults, message: detail }: FaultError): Verdict {
  if (faults.some(({ kind }) => kind !== "out-of-range" && kind !== "loop-cap")) return { outcome: "differs", detail };
  return {
    outcome: faults[0].kind === "loop-cap" ? "excluded: past the driver's loop cap" : "excluded: out of bounds",
    detail,
  };
}

/** `enter` hears whose code is about to run. */
export function compare(task: Task, device: GPUDevice, bench: Bench, enter: (side: Side) => void): Promise<Verdict> {
  return new Comparison(shaderOf(Deno.readTextFileSync(task.path), task.entryPoint), device, bench, enter).verdict();
}
