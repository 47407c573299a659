/**
 * Adds the generated entry point. It finds the workgroup's job, gives the user's entry point that job's own built-in
 * values, and calls it. Batches, merged loops, generated commands and grids past the device's limit all use this. In a
 * chain the workgroup does so for one job after another, with a barrier between them.
 *
 * The job and its grid come only from uniform and read-only memory and stay in `let`s, so they remain uniform.
 */
import type { Fn, Variable } from "../../wgsl/tree/tree.ts";
import type { Member } from "../../wgsl/tree/types.ts";
import { RECORD } from "../abi.ts";
import { hasBarrier } from "../analyses/uniform_conditions.ts";
import { braced, type Library } from "../library/library.ts";
import type { Variant } from "../variant.ts";

export const ENTRY_POINT = "cairn_main";

const GRID_BUILTINS = {
  workgroup_id: "vec3u",
  num_workgroups: "vec3u",
  global_invocation_id: "vec3u",
  local_invocation_id: "vec3u",
  local_invocation_index: "u32",
};

/** Statements of the library's WGSL that run before and after the user's entry point. */
export interface StepParts {
  readonly prologue: readonly string[];
  readonly epilogue: readonly string[];
}

/** A function that runs one invocation of one job. */
export interface Step {
  readonly fn: Fn;
  readonly user: Fn;
  readonly variant: Variant;
  /** The device's built-in values that it takes besides those of the grid, with their types. */
  readonly builtins: ReadonlyMap<string, string>;
}

/** A step's place in each round of a chain. */
export interface Stage {
  readonly step: Step;
  readonly recordWords: number;
  /** Whether a workgroup's invocations work together, so that they must be the chain's own. */
  readonly isTight: boolean;
  /** The statements that clear its workgroup memory. */
  readonly zeroing: readonly string[];
}

function sizeOf({ workgroupSize }: Fn): string {
  return `vec3u(${workgroupSize!.map((count) => `${count}u`).join(", ")})`;
}

function flattened(position: string, size: string): string {
  return `${position}.x + ${size}.x * (${position}.y + ${size}.y * ${position}.z)`;
}

/** WGSL for word `index` of the job's record. From `sharedFrom` on, the words are in the header. */
export function recordWord({ jobs }: Variant, index: number, sharedFrom = Infinity): string {
  if (jobs !== "header" && index < sharedFrom) return `cairn_table[cairn_record + ${index}u]`;
  return `cairn_header.record[${index >> 2}].${"xyzw"[index & 3]}`;
}

export function addStep(user: Fn, variant: Variant, library: Library, { prologue, epilogue }: StepParts): Step {
  const builtins = new Map<string, string>();
  const ofJob: Record<string, string | undefined> = {
    workgroup_id: "cairn_group",
    num_workgroups: "cairn_groups",
    global_invocation_id: "cairn_invocation",
    local_invocation_id: "cairn_local",
    local_invocation_index: "cairn_local_index",
    workgroup_index: flattened("cairn_group", "cairn_groups"),
    global_invocation_index: flattened("cairn_invocation", `(cairn_groups * ${sizeOf(user)})`),
  };
  const input = ({ type, io }: Variable | Member): string => {
    if (type.kind === "struct") return `${library.nameOf({ type })}(${type.members.map(input).join(", ")})`;
    if (!ofJob[io!.builtin!]) builtins.set(io!.builtin!, type.name);
    return ofJob[io!.builtin!] ?? `cairn_${io!.builtin}`;
  };
  const callee = library.nameOf({ fn: { ...user, stage: undefined, mustUse: false } });
  const call = `${callee}(${user.parameters.map(input).join(", ")});`;
  const parameters = [
    "cairn_record: u32, cairn_group: vec3u, cairn_groups: vec3u, cairn_local: vec3u, cairn_local_index: u32, cairn_runs: bool",
    ...[...builtins].map(([name, type]) => `cairn_${name}: ${type}`),
  ];
  const fn = library.declare(braced(`fn cairn_step(${parameters.join(", ")})`, [
    `let cairn_invocation = cairn_group * ${sizeOf(user)} + cairn_local;`,
    // The prologue stays outside the branch: CPU drivers load uniform values once only where no lane is masked.
    ...prologue,
    braced("if cairn_runs", [call, ...epilogue]),
  ]));
  return { fn, user, variant, builtins };
}

function callOf({ fn, builtins }: Step, library: Library, ...args: string[]): string {
  return `${library.nameOf({ fn })}(${[...args, ...builtins.keys().map((name) => `cairn_${name}`)].join(", ")});`;
}

function entryPoint(size: readonly number[], steps: readonly Step[], library: Library, body: readonly string[]): Fn {
  const builtins = new Map([...Object.entries(GRID_BUILTINS), ...steps.flatMap(({ builtins }) => [...builtins])]);
  const parameters = [...builtins].map(([name, type]) => `@builtin(${name}) cairn_${name}: ${type}`).join(", ");
  const head = `@compute @workgroup_size(${
    size.map((count) => `${count}u`).join(", ")
  }) fn ${ENTRY_POINT}(${parameters})`;
  return { ...library.declare(braced(head, body)), subgroupSize: steps[0].user.subgroupSize };
}

/** Declares `cairn_total`, `cairn_nth` (the workgroup's position in its job) and `cairn_record`. */
function findJob({ jobs }: Variant): string[] {
  if (jobs === "header") {
    return ["let cairn_total = cairn_header.total;", "let cairn_record = 0u;", "let cairn_nth = cairn_flat;"];
  }
  if (jobs === "each") {
    return [
      "let cairn_total = cairn_header.total;",
      "let cairn_record = cairn_header.records + cairn_flat * cairn_header.stride;",
      "let cairn_nth = 0u;",
    ];
  }
  if (jobs === "table") {
    return [
      "let cairn_record = cairn_header.records;",
      "let cairn_total = cairn_table[cairn_record] * cairn_table[cairn_record + 1u] * cairn_table[cairn_record + 2u];",
      "let cairn_nth = cairn_flat;",
    ];
  }
  return [
    `let cairn_total = ${jobs === "mapped" ? "cairn_header.total" : "cairn_table[cairn_header.plan]"};`,
    jobs === "mapped"
      ? "let cairn_job = cairn_table[cairn_header.map + cairn_flat];"
      : "let cairn_job = cairn_search(min(cairn_flat, cairn_total - 1u));",
    "let cairn_record = cairn_header.records + cairn_job * cairn_header.stride;",
    "let cairn_nth = cairn_flat - cairn_table[cairn_header.starts + cairn_job];",
  ];
}

/** WGSL for the job's grid. */
function groupsOf(variant: Variant): string {
  const [x, y, z] = [0, 1, 2].map((axis) => recordWord(variant, RECORD.groups + axis));
  return variant.grid === "single"
    ? "vec3u(1u)"
    : `vec3u(${x}, ${variant.grid === "linear" ? "1u, 1u" : `${y}, ${z}`})`;
}

/** WGSL for workgroup `nth` of `cairn_groups`. */
function groupAt({ grid }: Variant, nth: string): string {
  return grid === "general"
    ? `cairn_unflatten(${nth}, cairn_groups)`
    : `vec3u(${grid === "single" ? "0u" : nth}, 0u, 0u)`;
}

/**
 * lavapipe pads a workgroup to whole vectors with lanes that load zeros and store nothing. In a loop that waits for
 * memory to change they use up the iterations of the real lanes, so they are kept out. Barriers forbid that.
 */
function realLanesOnly({ user, variant }: Step): string[] {
  return !variant.loopProbe || user.workgroupSize![0] % 8 === 0 || hasBarrier(user) ? [] : ["cairn_is_real_lane()"];
}

/** An entry point in which each workgroup is one of some job's. `setup` comes first. */
export function addEntryPoint(step: Step, library: Library, setup: readonly string[]): Fn {
  const { variant, user } = step;
  const isNative = variant.grid === "native";
  const runs = [...isNative ? [] : ["cairn_flat < cairn_total"], ...realLanesOnly(step)].join(" && ") || "true";
  const job = isNative
    ? ["0u", "cairn_workgroup_id", "cairn_num_workgroups"]
    : ["cairn_record", groupAt(variant, "cairn_nth"), "cairn_groups"];
  return entryPoint(user.workgroupSize!, [step], library, [
    ...isNative ? [] : [
      "let cairn_flat = cairn_workgroup_id.y * cairn_num_workgroups.x + cairn_workgroup_id.x;",
      ...findJob(variant),
      `let cairn_groups = ${groupsOf(variant)};`,
    ],
    ...setup,
    callOf(step, library, ...job, "cairn_local_invocation_id", "cairn_local_invocation_index", runs),
  ]);
}

/**
 * Runs the job at `cairn_record` with `lanes` invocations. The workgroups of a tight one take turns; the invocations of
 * any other are dealt out to the lanes. A slot without a job has no workgroups.
 */
function runStage({ step, isTight, zeroing }: Stage, lanes: number, mayBeEmpty: boolean, library: Library): string[] {
  const [{ variant, user }, lane] = [step, "cairn_local_invocation_index"];
  const [x, y, z] = user.workgroupSize!;
  const size = x * y * z;
  const run = (nth: string, index: string, runs = "true"): string => {
    const local = size === x ? `vec3u(${index}, 0u, 0u)` : `cairn_unflatten(${index}, ${sizeOf(user)})`;
    return callOf(step, library, "cairn_record", groupAt(variant, nth), "cairn_groups", local, index, runs);
  };
  const cleared = zeroing.length > 0 ? ["workgroupBarrier();", ...zeroing, "workgroupBarrier();"] : [];
  const groups = `let cairn_groups = ${groupsOf(variant)};`;
  if (variant.grid === "single" && size <= lanes) {
    const body = [groups, ...cleared, run("0u", lane, size < lanes ? `${lane} < ${size}u` : "true")];
    return mayBeEmpty ? [braced(`if ${recordWord(variant, RECORD.groups)} != 0u`, body)] : body;
  }
  const count = variant.grid === "single"
    ? recordWord(variant, RECORD.groups)
    : "cairn_groups.x * cairn_groups.y * cairn_groups.z";
  return [
    groups,
    `let cairn_count = ${count} * ${isTight ? 1 : size}u;`,
    isTight
      ? braced("for (var nth = 0u; nth < cairn_count; nth++)", [...cleared, run("nth", lane)])
      : braced(`for (var nth = ${lane}; nth < cairn_count; nth += ${lanes}u)`, [
        run(`nth / ${size}u`, `nth % ${size}u`),
      ]),
  ];
}

/**
 * An entry point in which each workgroup runs a chain. Its part of the table is a row of *rounds*, and a round has a
 * record for each of `stages`. Workgroups never wait for each other.
 */
export function addChainEntryPoint(
  stages: readonly Stage[],
  lanes: number,
  library: Library,
  setup: readonly string[],
  finale: readonly string[],
): Fn {
  let words = 0;
  const round = stages.flatMap((stage) => {
    const record = `let cairn_record = cairn_round + ${(words += stage.recordWords) - stage.recordWords}u;`;
    return [braced("", [record, ...runStage(stage, lanes, stages.length > 1, library)]), "storageBarrier();"];
  });
  const start = (chain: string): string => `cairn_header.records + cairn_table[cairn_header.starts + ${chain}]`;
  return entryPoint([lanes, 1, 1], stages.map(({ step }) => step), library, [
    ...setup,
    `let cairn_end = ${start("cairn_workgroup_id.x + 1u")};`,
    braced(
      `for (var cairn_round = ${start("cairn_workgroup_id.x")}; cairn_round < cairn_end; cairn_round += ${words}u)`,
      round,
    ),
    ...finale,
  ]);
}
