/** Has Ohm check and compile the script grammar, and writes its rules as the data that dsl/syntax/peg.ts runs. */
import { type Grammar, grammar, type PExpr, pexprs } from "ohm-js";
import { isSyntacticRule, type Pattern, type Rule } from "../dsl/syntax/peg.ts";

export const RECIPE_FILE: URL = new URL("../dsl/syntax/recipe.ts", import.meta.url);

export function scriptGrammar(): Grammar {
  return grammar(Deno.readTextFileSync(new URL("../dsl/syntax/cairn.ohm", import.meta.url)));
}

/** The parts of Ohm's expressions that its type declarations leave out. */
interface Expression extends PExpr {
  readonly obj: string;
  readonly from: string;
  readonly to: string;
  readonly ruleName: string;
  readonly args: Expression[];
  readonly factors: Expression[];
  readonly terms: Expression[];
  readonly expr: Expression;
  readonly minNumMatches: 0 | 1;
  readonly maxNumMatches: number;
  substituteParams(args: Expression[]): Expression;
}

/** Ohm's built-in rules that match one character, and are not written in its own language. */
const CHARACTERS: Readonly<Record<string, Pattern>> = { letter: { letter: true }, any: { from: 0, to: 0x10ffff } };

/** The grammar's rules, and the built-in ones that it uses. A rule with parameters is there once for each use. */
function rulesOf({ rules: declared }: Grammar): Rule[] {
  const rules: Rule[] = [];
  const indices = new Map<string, number>();

  function ruleIndex(name: string, args: Expression[]): number {
    const key = [name, ...args].join(" ");
    if (indices.has(key)) return indices.get(key)!;
    const index = indices.set(key, indices.size).size - 1;
    const { body, description } = declared[name];
    const isSyntactic = isSyntacticRule(name);
    if (isSyntactic && description) throw new Error(`${name}: peg.ts takes descriptions on lexical rules only`);
    const pattern = CHARACTERS[name] ?? patternOf((body as Expression).substituteParams(args), isSyntactic);
    rules[index] = { name, body: pattern, description: description || undefined };
    return index;
  }

  function patternOf(expression: Expression, isSyntactic: boolean): Pattern {
    const inner = (part: Expression): Pattern => patternOf(part, isSyntactic);
    const is = (kind: keyof typeof pexprs): boolean => expression instanceof (pexprs[kind] as typeof PExpr);
    if (is("Terminal")) return expression.obj;
    if (is("Apply")) return ruleIndex(expression.ruleName, expression.args);
    if (is("Seq")) return { sequence: expression.factors.map(inner) };
    if (is("Alt")) return { choice: expression.terms.map(inner) };
    if (is("Iter")) {
      const { expr, minNumMatches: least, maxNumMatches } = expression;
      return { repeat: inner(expr), least, isOnce: maxNumMatches === 1, width: expr.getArity() };
    }
    if (is("Not") && !isSyntactic) return { not: inner(expression.expr) };
    if (is("Range") && !isSyntactic) {
      return { from: expression.from.codePointAt(0)!, to: expression.to.codePointAt(0)! };
    }
    throw new Error(`peg.ts cannot match ${expression} in a ${isSyntactic ? "syntactic" : "lexical"} rule`);
  }

  for (const [name, { formals }] of Object.entries(declared)) if (formals.length === 0) ruleIndex(name, []);
  return rules;
}

/** What {@link RECIPE_FILE} should hold. */
export function recipeModule(): string {
  return [
    "// deno-fmt-ignore-file",
    "// Generated from cairn.ohm by `./dev grammar`. Do not edit.",
    'import type { Rule } from "./peg.ts";\n',
    `export const RULES: readonly Rule[] = JSON.parse(${JSON.stringify(JSON.stringify(rulesOf(scriptGrammar())))});\n`,
  ].join("\n");
}

if (import.meta.main) await Deno.writeTextFile(RECIPE_FILE, recipeModule());
