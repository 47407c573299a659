/** Holds what Cairn's front end says of a shader against what Dawn says, and has Dawn judge all that Cairn generates. */
import { Source } from "../../runtime/base/source.ts";
import { compile, CompileError, type EmitOptions } from "../../runtime/mod.ts";
import { checkModule } from "../../runtime/wgsl/module.ts";
import { entryPointsIn } from "./corpus.ts";
import { openDawn } from "./dawn.ts";
import { seeded } from "./inputs.ts";
import { mutationsOf } from "./mutations.ts";
import { shaderOf } from "./shader.ts";

/** Each way that the two verdicts can meet. A few misses are allowed, and no fault. */
const OUTCOMES = {
  "both accept": "fine",
  "Dawn refuses, and Cairn refuses or warns": "fine",
  "Dawn refuses, and Cairn accepts": "miss",
  "Cairn refuses a feature by name": "fine",
  "Cairn objects to what Dawn accepts": "fault",
  "Dawn refuses what Cairn generates": "fault",
  "Cairn throws something else": "fault",
} as const;

type Outcome = keyof typeof OUTCOMES;

const FORMS: readonly EmitOptions[] = [{ lowering: "auto" }, { fused: true }, { checked: true }];

/** The share of Dawn's refusals that Cairn must notice. */
const LEAST_NOTICED = 0.99;

export interface Tally {
  readonly counts: ReadonlyMap<Outcome, number>;
  /** What Dawn refuses and Cairn lets pass, and what is wrong outright. */
  readonly misses: readonly string[];
  readonly faults: readonly string[];
  readonly passes: boolean;
}

/** Dawn's backend that runs nothing. It needs no driver, and has every feature. */
async function openJudge(): Promise<GPUDevice> {
  const adapter = (await (await openDawn(["backend=null"])).requestAdapter())!;
  return await adapter.requestDevice({ requiredFeatures: [...adapter.features] as GPUFeatureName[] });
}

async function objectionOf(judge: GPUDevice, code: string): Promise<string | undefined> {
  judge.pushErrorScope("validation");
  judge.createShaderModule({ code });
  return (await judge.popErrorScope())?.message.split("\n")[0].replace("Error while parsing WGSL: ", "");
}

/** Cairn's objections to the module, whichever entry point and override values are chosen. */
function reasonsAgainst(code: string): string[] {
  try {
    return checkModule(new Source(code, { file: "" })).problems.flatMap((it) => it.ofPipeline ? [] : [it.reason]);
  } catch (error) {
    if (error instanceof CompileError) return [error.reason];
    throw error;
  }
}

/** Every form of every kernel, or its refusal. That can be for what only a pipeline finds, as Dawn's verdict is not. */
function formsOf(code: string): (string | CompileError)[] {
  return entryPointsIn(code).flatMap((entryPoint): (string | CompileError)[] => {
    try {
      const program = compile(code, { entryPoint, constants: shaderOf(code, entryPoint).constants });
      return FORMS.map((form) => program.emit(form));
    } catch (error) {
      if (error instanceof CompileError) return [error];
      throw error;
    }
  });
}

async function outcomeOf(judge: GPUDevice, code: string): Promise<readonly [Outcome, string?]> {
  const objection = await objectionOf(judge, code);
  try {
    const reasons = reasonsAgainst(code);
    const forms = formsOf(code);
    const isNoticed = reasons.length > 0 || forms.some((form) => form instanceof CompileError);
    if (objection) {
      return [isNoticed ? "Dawn refuses, and Cairn refuses or warns" : "Dawn refuses, and Cairn accepts", objection];
    }
    if (reasons.some((reason) => / cannot be used: .* not supported$/.test(reason))) {
      return ["Cairn refuses a feature by name"];
    }
    if (reasons.length > 0) return ["Cairn objects to what Dawn accepts", reasons[0]];
    for (const form of new Set(forms.filter((form) => typeof form === "string"))) {
      const refusal = await objectionOf(judge, form);
      if (refusal) return ["Dawn refuses what Cairn generates", refusal];
    }
    return ["both accept"];
  } catch (error) {
    return ["Cairn throws something else", (error as Error).stack ?? String(error)];
  }
}

/** Only a shader that both accept is mutated, so that each refusal is the mutation's. */
export async function compareVerdicts(
  shaders: Iterable<readonly [name: string, code: string]>,
  mutations: number,
): Promise<Tally> {
  const judge = await openJudge();
  const counts = new Map(Object.keys(OUTCOMES).map((outcome) => [outcome as Outcome, 0]));
  const [misses, faults]: string[][] = [[], []];
  const record = async (name: string, code: string): Promise<Outcome> => {
    const [outcome, detail] = await outcomeOf(judge, code);
    const weight = OUTCOMES[outcome];
    counts.set(outcome, counts.get(outcome)! + 1);
    if (weight !== "fine") (weight === "miss" ? misses : faults).push(`${outcome}: ${detail}\n  ${name}`);
    return outcome;
  };
  const random = seeded(1);
  for (const [name, code] of shaders) {
    if (await record(name, code) !== "both accept") continue;
    for (const mutation of mutationsOf(code, mutations, random)) {
      await record(`${name}: ${mutation.change}`, mutation.code);
    }
  }
  judge.destroy();
  const noticed = counts.get("Dawn refuses, and Cairn refuses or warns")!;
  return {
    counts,
    misses,
    faults,
    passes: faults.length === 0 && noticed >= LEAST_NOTICED * (noticed + misses.length),
  };
}
