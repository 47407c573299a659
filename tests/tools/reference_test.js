import assert from "node:assert/strict";
import config from "../../deno.json" with { type: "json" };
import { REFERENCE_FILE, referenceOf } from "../../tools/reference/main.ts";
import { pageOf } from "../../tools/reference/page.ts";
import { entryPointsOf, undocumented } from "../../tools/reference/surface.ts";
import { scratch } from "./support.js";

const ENTRIES = entryPointsOf(config.name, config.exports);

Deno.test("the reference is what the doc comments give", async () => {
  const isCurrent = Deno.readTextFileSync(REFERENCE_FILE) === await referenceOf(ENTRIES);
  assert.ok(isCurrent, "docs/reference.md is stale: run `./dev reference`");
});

Deno.test("every public name and member has a doc comment", () => {
  assert.deepEqual(ENTRIES.flatMap(({ names }) => undocumented(names)), []);
});

Deno.test("the reference has a heading for all that the entry points export", async () => {
  const page = Deno.readTextFileSync(REFERENCE_FILE);
  for (const path of [...Object.values(config.exports), "runtime/rules.ts"]) {
    for (const name of Object.keys(await import(`../../${path}`))) {
      assert.match(page, new RegExp(`^#+ \\w+ ${name}$`, "m"), name);
    }
  }
});

const SOURCE = `
  interface Named {
    /** Its name. */
    readonly label: string;
    readonly bare?: number;
  }
  /** One size for each side. */
  type Sizes = { readonly [Side in "left" | "right"]: number };
  /** Options. */
  export interface Options extends Partial<Named>, Sizes {}
  /** A base. */
  export class Base {
    /** Its size. */
    get size(): number { return this.#secret; }
    /** @internal */
    inner = 1;
    #secret = 1;
    protected guarded(): void {}
  }
  /** See {@link Options}. */
  export class Runtime extends Base {
    /** Makes one. */
    static async create(options: Options): Promise<void> {}
    /** By number. */
    find(key: number): void;
    find(key: string): void;
    find(key: unknown): void {}
  }
  /** @internal */
  export function helper(): void {}
  export const BARE = 1;`;

Deno.test("a small package", async (t) => {
  using folder = scratch({ "mod.ts": SOURCE });
  const entries = entryPointsOf("small", { ".": "./mod.ts" }, folder.path);
  const page = pageOf(entries);

  await t.step("has its names, inherited members and overloads without a comment found", () => {
    assert.deepEqual(undocumented(entries[0].names).sort(), ["BARE", "Options.bare", "Runtime.find"]);
  });

  await t.step("has its inherited, mapped and static members listed", () => {
    assert.match(page, /`label\?: string`\\\n {2}Its name\./);
    assert.match(page, /`right: number`\\\n {2}One size for each side\./);
    assert.match(page, /`static create\(options: Options\): Promise<void>`/);
    assert.match(page, /From \[`Base`\]\(#class-base\) it has `size`\./);
  });

  await t.step("has what is internal or private left out", () => {
    assert.doesNotMatch(page, /inner|secret|guarded|helper|key: unknown/);
  });
});
