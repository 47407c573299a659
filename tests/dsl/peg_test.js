/** The matcher, against Ohm running the same grammar. */
import assert from "node:assert/strict";
import { matchRule } from "../../dsl/syntax/peg.ts";
import { RULES } from "../../dsl/syntax/recipe.ts";
import { scriptGrammar } from "../../tools/grammar.ts";
import { chooser } from "../support/random.js";

const grammar = scriptGrammar();
const STARTS = Object.entries(grammar.rules).filter(([name]) => /^[A-Z]/.test(name)).map(([name]) => name);
const LETTERS = [..."abexXfZ_éßǅʰ中𐐀"];
const NOISE = [...LETTERS, ...' \x01"\\$09.,:=<>()[]{}+-*/%&;٣😀\x80\x81', "..", "0x", "to", "within"];

/** A random text of `pattern`, which PEG's ordered choice may yet read in another way, or refuse. */
function textOf(pattern, random, depth, gap) {
  const inner = (part) => textOf(part, random, depth, gap);
  if (typeof pattern === "string") return pattern;
  if (typeof pattern === "number") {
    const { name, body } = RULES[pattern];
    return textOf(body, random, depth + 1, /^[A-Z]/.test(name) ? " " : "");
  }
  if (pattern.sequence) return pattern.sequence.map(inner).join(random.chance(0.9) ? gap : "");
  if (pattern.choice) return inner(depth > 14 ? pattern.choice[0] : random.pick(pattern.choice));
  if (pattern.not) return "";
  if (pattern.letter || pattern.to > 0xffff) return random.pick(LETTERS);
  if (pattern.repeat === undefined) {
    return String.fromCodePoint(pattern.from + random.below(pattern.to - pattern.from + 1));
  }
  const count = depth < 14 && random.chance(0.35) ? (pattern.isOnce ? 1 : 1 + random.below(2)) : pattern.least;
  return Array.from({ length: count }, () => inner(pattern.repeat)).join(gap);
}

function damaged(text, random) {
  const characters = [...text];
  characters.splice(random.below(characters.length + 1), random.below(3), random.pick(["", ...NOISE]));
  return characters.join("");
}

/** Ohm's outermost node takes in the spaces after it, which are all the characters up to U+0020. */
const trimmed = (text) => text.replace(/[^!-\u{10ffff}]+$/u, "");

const semantics = grammar.createSemantics().addOperation("shape", {
  _terminal() {
    return this.sourceString;
  },
  _iter: (...children) => children.map((child) => child.shape()),
  _nonterminal(...children) {
    const parts = this.isSyntactic() ? children.map((child) => child.shape()) : [];
    return { rule: this.ctorName, text: trimmed(this.sourceString), parts };
  },
});

function ohmsOutcome(rule, text) {
  const result = grammar.match(text, rule);
  if (result.succeeded()) return semantics(result).shape();
  const wanted = result.getRightmostFailures().filter(({ text }) => !text.startsWith("not "))
    .map(({ type, text }) => type === "string" ? `'${text}'` : text);
  return { position: result.getRightmostFailurePosition(), wanted: new Set(wanted) };
}

function outcome(rule, text) {
  const shape = ({ rule, start, end, children }) =>
    rule
      ? { rule, text: trimmed(text.slice(start, end)), parts: children.map(shape) }
      : children.length === 0 && end > start
      ? text.slice(start, end)
      : children.map(shape);
  const result = matchRule(RULES, rule, text);
  return result.wanted ? { position: result.position, wanted: new Set(result.wanted) } : shape(result);
}

Deno.test("every rule gives Ohm's tree or Ohm's failures, for texts of the grammar and for damaged ones", () => {
  const random = chooser(1);
  const [matched, refused] = [new Set(), new Set()];
  for (const rule of STARTS) {
    for (let round = 0; round < 30; round++) {
      const whole = textOf(RULES.findIndex(({ name }) => name === rule), random, 0, " ");
      const text = round % 2 ? damaged(whole, random) : whole;
      const expected = ohmsOutcome(rule, text);
      assert.deepEqual(outcome(rule, text), expected, `${rule}: ${JSON.stringify(text)}`);
      (expected.wanted ? refused : matched).add(rule);
    }
  }
  assert.deepEqual([...matched], STARTS);
  assert.deepEqual([...refused], STARTS);
});

Deno.test("subscripts that are each tried as a slice first can be nested as deeply as the limit allows", () => {
  const text = `${"x[".repeat(32)}0${"]".repeat(32)}`;
  assert.equal(matchRule(RULES, "Expression", text).end, text.length);
});
