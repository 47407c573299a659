import type { Program } from "./compiler/program.ts";

/** The JSON of a program's source and options, which is equal for equal programs. Format 1 calls it a kernel. */
export function recipeOf({ source, label, entryPoint, options }: Program): string {
  const { constants, origin } = options;
  const mappings = options.mappings?.map((mapping) => ({ ...mapping, place: undefined }));
  return JSON.stringify({ source, options: { entryPoint, label, constants, mappings, origin } });
}
