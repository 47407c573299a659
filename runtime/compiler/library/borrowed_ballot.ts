/** Votes for a kernel that leaves no workgroup memory for them. They borrow some of its own, and put it back. */
import { heldBy, name } from "../../wgsl/tree/build.ts";
import type { Variable } from "../../wgsl/tree/tree.ts";
import { scalarOf } from "../../wgsl/tree/type_rules.ts";
import type { Data } from "../../wgsl/tree/types.ts";
import { braced, type Definitions, type Library } from "./library.ts";

/** The bits of a whole number that each scalar holds exactly. */
const BITS: Readonly<Record<string, number>> = { u32: 32, i32: 32, f32: 16, f16: 8, bool: 1 };

/** The first scalar, vector or atomic in a `type`, and the WGSL that leads to it. */
function firstCell(type: Data, path: string): readonly [Data, string] {
  if (type.kind === "struct") return firstCell(type.members[0].type, `${path}.${type.members[0].name}`);
  return type.kind === "array" || type.kind === "matrix" ? firstCell(type.element, `${path}[0]`) : [type, path];
}

export function borrowedBallot(lender: Variable, library: Library): Definitions {
  const [type, cell] = firstCell(heldBy(lender) as Data, library.nameOf({ value: name(lender) }));
  const held = type.kind === "atomic" ? type.element : type;
  const scalar = scalarOf(held)!.name;
  const read = type.kind === "atomic" ? `atomicLoad(&${cell})` : cell;
  const write = (value: string): string =>
    type.kind === "atomic" ? `atomicStore(&${cell}, ${value});` : `${cell} = ${value};`;
  const vote = (bits: number): string[] => [
    "workgroupBarrier();",
    `var saved: ${held.name};`,
    `if cairn_lane == 0u { saved = ${read}; }`,
    "var result = 0u;",
    ...Array.from({ length: Math.ceil(bits / BITS[scalar]) }, (_, round) => round * BITS[scalar]).flatMap((shift) => [
      `if cairn_lane == 0u { ${write(`${held.name}(${scalar}((value >> ${shift}u) & ${2 ** BITS[scalar] - 1}u))`)} }`,
      `result |= u32(workgroupUniformLoad(&${cell})${held.kind === "vector" ? ".x" : ""}) << ${shift}u;`,
    ]),
    `if cairn_lane == 0u { ${write("saved")} }`,
    "workgroupBarrier();",
  ];
  return new Map([
    ["cairn_vote", braced("fn cairn_vote(value: u32) -> u32", [...vote(32), "return result;"])],
    [
      "cairn_agree",
      braced("fn cairn_agree(condition: bool) -> bool", [
        "let value = u32(condition);",
        ...vote(1),
        "return result != 0u;",
      ]),
    ],
  ]);
}
