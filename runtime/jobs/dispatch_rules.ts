/** What a dispatch must have besides its arguments. The runtime applies these rules, and so does a checker. */
import { UsageError } from "../base/errors.ts";
import type { Program } from "../compiler/program.ts";
import { readsRecord } from "../model/mapping.ts";
import { checkWords } from "../resources/resource.ts";

/** The counts of workgroups along x, y and z. */
export const GRID_WORDS = 3;

/** Throws unless the buffer called `name`, which has `byteLength`, can give an indirect dispatch its size. */
export function checkIndirect(name: string, byteLength: number): void {
  checkWords("indirect", GRID_WORDS, { name }, byteLength);
}

/** Throws unless `program` can run without a shader record, which a dispatch or a command layout lacks. */
export function checkWithoutRecord(program: Program, lacking: "dispatch" | "layout", fix?: string): void {
  if (!readsRecord(program.bindings)) return;
  const lack = lacking === "dispatch" ? "the dispatch has none" : "the layout has no record token";
  throw new UsageError(`kernel '${program.label}' reads a shader record, but ${lack}`, { fix });
}
