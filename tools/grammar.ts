/** Compiles the script grammar to a recipe, which loads in a tenth of the time that the grammar's source does. */
import { grammar } from "ohm-js";

const GRAMMAR = new URL("../dsl/syntax/cairn.ohm", import.meta.url);
export const RECIPE_FILE: URL = new URL("../dsl/syntax/recipe.ts", import.meta.url);

/** What {@link RECIPE_FILE} should hold. */
export async function recipeModule(): Promise<string> {
  const compiled = grammar(await Deno.readTextFile(GRAMMAR)) as unknown as { toRecipe(): string };
  return [
    "// deno-fmt-ignore-file",
    "// Generated from cairn.ohm by `./dev grammar`. Do not edit.",
    `export const RECIPE: string = ${JSON.stringify(compiled.toRecipe())};\n`,
  ].join("\n");
}

if (import.meta.main) await Deno.writeTextFile(RECIPE_FILE, await recipeModule());
