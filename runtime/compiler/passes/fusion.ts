/**
 * Adds the generated entry point. It finds the workgroup's job, gives the user's entry point that job's own built-in
 * values, and calls it. Batches, merged loops, generated commands and grids past the device's limit all use this.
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

/** The built-ins that differ between the device's grid and the job's. */
const OF_JOB: Readonly<Record<string, string | undefined>> = {
  workgroup_id: "cairn_group",
  num_workgroups: "cairn_groups",
  global_invocation_id: "cairn_invocation",
};

function flattened(position: string, size: string): string {
  return `${position}.x + ${size}.x * (${position}.y + ${size}.y * ${position}.z)`;
}

/** The call of the user's entry point, and the built-ins, with their types, that the generated one takes for it. */
function callOf(user: Fn, size: string, library: Library): { call: string; builtins: Map<string, string> } {
  const builtins = new Map(Object.entries(GRID_BUILTINS));
  const derived: Record<string, string | undefined> = {
    ...OF_JOB,
    workgroup_index: flattened("cairn_group", "cairn_groups"),
    global_invocation_index: flattened("cairn_invocation", `(cairn_groups * vec3u(${size}))`),
  };
  const input = ({ type, io }: Variable | Member): string => {
    if (type.kind === "struct") return `${library.nameOf({ type })}(${type.members.map(input).join(", ")})`;
    const builtin = io!.builtin!;
    if (!derived[builtin]) builtins.set(builtin, type.name);
    return derived[builtin] ?? `cairn_${builtin}`;
  };
  const callee = library.nameOf({ fn: { ...user, stage: undefined, mustUse: false } });
  return { call: `${callee}(${user.parameters.map(input).join(", ")});`, builtins };
}

/** WGSL for word `index` of the job's record. From `sharedFrom` on, the words are in the header. */
export function recordWord({ jobs }: Variant, index: number, sharedFrom = Infinity): string {
  if (jobs !== "header" && index < sharedFrom) return `cairn_table[cairn_record + ${index}u]`;
  return `cairn_header.record[${index >> 2}].${"xyzw"[index & 3]}`;
}

/** Declares `cairn_total`, `cairn_nth` (the workgroup's position in its job) and, in a table, `cairn_record`. */
function findJob({ jobs }: Variant): string[] {
  if (jobs === "header") return ["let cairn_total = cairn_header.total;", "let cairn_nth = cairn_flat;"];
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

function findGrid(variant: Variant, workgroupSize: string): string[] {
  if (variant.grid === "native") {
    return Object.entries(OF_JOB).map(([builtin, name]) => `let ${name} = cairn_${builtin};`);
  }
  const [x, y, z] = [0, 1, 2].map((axis) => recordWord(variant, RECORD.groups + axis));
  const linear = variant.grid === "linear";
  return [
    "let cairn_flat = cairn_workgroup_id.y * cairn_num_workgroups.x + cairn_workgroup_id.x;",
    ...findJob(variant),
    `let cairn_groups = vec3u(${x}, ${linear ? "1u, 1u" : `${y}, ${z}`});`,
    `let cairn_group = ${linear ? "vec3u(cairn_nth, 0u, 0u)" : "cairn_unflatten(cairn_nth, cairn_groups)"};`,
    `let cairn_invocation = cairn_group * vec3u(${workgroupSize}) + cairn_local_invocation_id;`,
  ];
}

/**
 * lavapipe pads a workgroup to whole vectors with lanes that load zeros and store nothing. In a loop that waits for
 * memory to change they use up the iterations of the real lanes, so they are kept out. Barriers forbid that.
 */
function realLanesOnly(user: Fn): string[] {
  return user.workgroupSize![0] % 8 === 0 || hasBarrier(user) ? [] : ["cairn_is_real_lane()"];
}

/** Statements of the library's WGSL that run before and after the user's entry point. */
export interface EntryParts {
  readonly prologue: readonly string[];
  readonly epilogue: readonly string[];
}

export function addEntryPoint(user: Fn, variant: Variant, library: Library, { prologue, epilogue }: EntryParts): Fn {
  const size = user.workgroupSize!.map((count) => `${count}u`).join(", ");
  const { call, builtins } = callOf(user, size, library);
  const parameters = [...builtins].map(([name, type]) => `@builtin(${name}) cairn_${name}: ${type}`).join(", ");
  const run = [call, ...epilogue];
  // The prologue stays outside the branch: CPU drivers load uniform values once only where no lane is masked.
  const conditions = [
    ...variant.grid === "native" ? [] : ["cairn_flat < cairn_total"],
    ...variant.loopProbe ? realLanesOnly(user) : [],
  ];
  const guarded = conditions.length === 0 ? run : [braced(`if ${conditions.join(" && ")}`, run)];
  const head = `@compute @workgroup_size(${size}) fn ${ENTRY_POINT}(${parameters})`;
  const entry = library.declare(braced(head, [...findGrid(variant, size), ...prologue, ...guarded]));
  return { ...entry, subgroupSize: user.subgroupSize };
}
