/** The built-in functions that several invocations must call together. */

export type Collective = "barrier" | "derivative" | "subgroup";

export function collectiveOf(builtin: string): Collective | undefined {
  if (builtin.endsWith("Barrier") || builtin === "workgroupUniformLoad") return "barrier";
  if (/^(dpd|fwidth|textureSample(Bias|Compare)?$)/.test(builtin)) return "derivative";
  return /^(subgroup|quad)/.test(builtin) ? "subgroup" : undefined;
}
