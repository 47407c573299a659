/** Overload resolution: finds the signature that a list of arguments suits. overload_table.ts has the notation. */
import { converts, scalarOf } from "../tree/type_rules.ts";
import { matrixOf, type Scalar, SCALARS, type Type, vectorOf, VOID } from "../tree/types.ts";
import { CLASSES } from "./overload_table.ts";

interface Pattern {
  readonly text: string;
  /** What the argument is for, where a rule or a pass needs to know. */
  readonly role: string;
  /** One for a vector, two for a matrix: digits or capitals. */
  readonly sizes: readonly string[];
  /** A class, a type's name, or `*`, which takes anything as it is. */
  readonly scalar: string;
}

export interface Overload {
  readonly parameters: readonly Pattern[];
  readonly result: Pattern;
}

export interface Signature {
  readonly parameters: readonly Type[];
  readonly roles: readonly string[];
  readonly result: Type;
}

function patternOf(written: string): Pattern {
  const [text, role = ""] = written.split(":").reverse();
  const [, sizes = "", scalar = text] = /^(?:vec|mat)(.|.x.)<(.+)>$/.exec(text) ?? [];
  return { text, role, sizes: sizes ? sizes.split("x") : [], scalar };
}

const parsed = new Map<string, readonly Overload[]>();

export function overloadsOf(text: string): readonly Overload[] {
  if (parsed.has(text)) return parsed.get(text)!;
  const forms = text.split(/\s\|\s+/).flatMap((form) =>
    form.includes("?") ? [form.replaceAll("?", ""), form.replace(/(\w+)\?/g, "vecN<$1>")] : [form]
  );
  const overloads = forms.map((form) => {
    const [parameters, result] = form.split(" -> ");
    return { parameters: parameters ? parameters.split(", ").map(patternOf) : [], result: patternOf(result) };
  });
  return parsed.set(text, overloads).get(text)!;
}

function sizesOf(type: Type): number[] {
  return type.kind === "matrix" ? [type.count, type.element.count] : type.kind === "vector" ? [type.count] : [];
}

function match({ parameters, result }: Overload, args: readonly Type[], isAbstract: boolean): Signature | undefined {
  if (parameters.length !== args.length) return undefined;
  const sizes: Record<string, number> = { 2: 2, 3: 3, 4: 4 };
  const choices: Record<string, readonly Scalar[]> = {};
  const suits = ({ scalar, sizes: wanted }: Pattern, arg: Type): boolean => {
    if (scalar === "*") return true;
    const [given, found] = [scalarOf(arg), sizesOf(arg)];
    if (!given) return arg.kind === "handle" && arg.name === scalar;
    if (found.length !== wanted.length || wanted.some((size, at) => (sizes[size] ??= found[at]) !== found[at])) {
      return false;
    }
    const known = choices[scalar] ?? CLASSES[scalar] ?? (SCALARS.has(scalar) ? [SCALARS.get(scalar)!] : []);
    choices[scalar] = known.filter((it) => (isAbstract || !it.isAbstract) && converts(given, it));
    return choices[scalar].length > 0;
  };
  if (!parameters.every((pattern, at) => suits(pattern, args[at]))) return undefined;
  const typeOf = ({ scalar, sizes: [count, rows] }: Pattern, otherwise: Type): Type => {
    const element = choices[scalar]?.[0] ?? SCALARS.get(scalar);
    if (!element || !count) return element ?? otherwise;
    return rows ? matrixOf(element, sizes[count], sizes[rows]) : vectorOf(element, sizes[count]);
  };
  return {
    parameters: parameters.map((pattern, at) => typeOf(pattern, args[at])),
    roles: parameters.map(({ role }) => role),
    result: typeOf(result, VOID),
  };
}

/** Operators meet the same few numeric types again and again. */
const resolved = new Map<readonly Overload[], Map<string, Signature>>();

/** `isAbstract` says whether abstract arguments may stay so, which they do only in a constant expression. */
export function resolve(
  overloads: readonly Overload[],
  args: readonly Type[],
  isAbstract: boolean,
): Signature | undefined {
  let key: string | undefined = isAbstract ? "const" : "";
  for (const arg of args) key = key !== undefined && scalarOf(arg) ? `${key} ${arg.name}` : undefined;
  if (!resolved.has(overloads)) resolved.set(overloads, new Map());
  const known = resolved.get(overloads)!;
  let signature = known.get(key!);
  for (const overload of overloads) signature ??= match(overload, args, isAbstract);
  if (signature && key !== undefined) known.set(key, signature);
  return signature;
}

/** Lines that tell a user what `name` takes. `given` names the type that `*` stands for. */
export function describeOverloads(name: string, overloads: readonly Overload[], given = ""): string[] {
  const classes = new Set(overloads.flatMap(({ parameters }) => parameters.map(({ scalar }) => scalar)));
  const legend = [...classes].flatMap((letter) => {
    const names = CLASSES[letter]?.filter(({ isAbstract }) => !isAbstract).map((it) => it.name);
    return names ? [`${letter} is ${names.join(", ").replace(/, (?!.*,)/, " or ")}`] : [];
  });
  const parameter = ({ role, text }: Pattern): string => (role && `${role}: `) + text.replace("*", given);
  return [
    ...overloads.map(({ parameters }) => `it takes ${name}(${parameters.map(parameter).join(", ")})`),
    ...legend.length > 0 ? [`where ${legend.join(", and ")}`] : [],
  ];
}
