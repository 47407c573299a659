import assert from "node:assert/strict";
import oniguruma from "vscode-oniguruma";
import textmate from "vscode-textmate";
import { CONSTANTS } from "../../dsl/check/environment.ts";
import { BUILTINS } from "../../dsl/check/functions.ts";
import { IMAGE_FUNCTIONS } from "../../dsl/images/functions.ts";
import { KEYWORDS } from "../../dsl/syntax/parse.ts";
import { INNER_KEYWORDS } from "../../dsl/syntax/words.ts";
import GRAMMAR from "../../editors/cairn.tmLanguage.json" with { type: "json" };
import WGSL from "../../editors/wgsl.tmLanguage.json" with { type: "json" };
import { IMAGE_FORMATS } from "../../mod.ts";
import { SOURCES } from "../../runtime/model/mapping.ts";
import { scriptsIn } from "../dsl/support.js";

const wasm = new URL("onig.wasm", import.meta.resolve("vscode-oniguruma"));
await oniguruma.loadWASM(await Deno.readFile(wasm));
const registry = new textmate.Registry({
  onigLib: Promise.resolve(oniguruma),
  loadGrammar: (scope) =>
    Promise.resolve(structuredClone([GRAMMAR, WGSL].find(({ scopeName }) => scopeName === scope))),
});
const SCRIPTS = await registry.loadGrammar("source.cairn");

/** Each token's text and scopes, and how many rules are open at the end. */
function tokenize(text, grammar = SCRIPTS) {
  let stack = textmate.INITIAL;
  const tokens = text.split("\n").flatMap((line) => {
    const result = grammar.tokenizeLine(line, stack);
    stack = result.ruleStack;
    return result.tokens.map((
      { startIndex, endIndex, scopes },
    ) => [line.slice(startIndex, endIndex), scopes.join(" ")]);
  });
  return { scopes: new Map(tokens), depth: stack.depth };
}

function listed(scope) {
  return /\(\?:([\w|]+)\)/.exec(GRAMMAR.patterns.find(({ name }) => name === scope).match)[1].split("|").sort();
}

Deno.test("the grammar's words are the language's", async () => {
  assert.deepEqual(listed("keyword.control.cairn"), KEYWORDS.toSorted());
  assert.deepEqual(listed("keyword.other.cairn"), INNER_KEYWORDS.toSorted());
  assert.deepEqual(listed("support.function.cairn"), [...BUILTINS.keys(), ...IMAGE_FUNCTIONS.keys()].sort());
  assert.deepEqual(listed("constant.language.cairn"), [...CONSTANTS.keys()].sort());
  assert.deepEqual(listed("support.function.mapping.cairn"), Object.keys(SOURCES).sort());
  const rules = await Deno.readTextFile(new URL("../../dsl/syntax/cairn.ohm", import.meta.url));
  for (const [, word] of rules.matchAll(/kw<"(\w+)">/g)) {
    const isFunction = BUILTINS.has(word);
    assert.match(tokenize(isFunction ? `${word}(` : word).scopes.get(word), isFunction ? /function/ : /keyword/, word);
  }
  for (const format of IMAGE_FORMATS) {
    assert.match(tokenize(format).scopes.get(format), /storage.type/, format);
  }
});

Deno.test("WGSL is highlighted as WGSL, and ends at its quotes even in a comment", () => {
  const { scopes, depth } = tokenize(`kernel k = wgsl """
@compute fn main() { let a = 1u; /* /* b */ c */ } // last """ # note
print "a # b", x[0..25]`);
  const expected = {
    "@compute": /embedded.block.wgsl entity.other.attribute/,
    "let": /storage.type.wgsl/,
    "1u": /constant.numeric.wgsl/,
    " c ": /comment.block.wgsl/,
    "# note": /^source.cairn comment.line/,
    "print": /^source.cairn keyword.control/,
    "a # b": /string.quoted/,
    "..": /keyword.operator/,
    "25": /constant.numeric.cairn/,
  };
  for (const [text, scope] of Object.entries(expected)) {
    assert.match(scopes.get(text), scope, text);
  }
  assert.equal(depth, 1);
});

Deno.test("no script of the suite leaves a rule open", () => {
  for (const { name, text } of scriptsIn("tests/cases")) {
    assert.equal(tokenize(text).depth, 1, name);
  }
});

Deno.test("a WGSL file is highlighted by the rules for a block", async () => {
  const { scopes } = tokenize("fn twice() {} /* c */", await registry.loadGrammar(WGSL.scopeName));
  assert.match(scopes.get("twice"), /entity\.name\.function\.wgsl/);
  assert.match(scopes.get(" c "), /comment\.block\.wgsl/);
});
