/** The names of a session. Changes that outlast a block are journalled, so that a failed text can be taken back. */
import type { Runtime } from "../../runtime/mod.ts";
import { suggest } from "../../runtime/base/suggest.ts";
import { positionOf, refuse, type Site } from "../site.ts";
import type { Name } from "../syntax/ast.ts";
import { Handle } from "./handle.ts";
import { Family, isResource, type ResourceValue, type ScriptValue } from "./values.ts";

interface Entry {
  readonly value: ScriptValue;
  /** Absent for a value that JavaScript gave. */
  readonly site?: Site;
}

export const CONSTANTS: ReadonlyMap<string, ScriptValue> = new Map<string, ScriptValue>([
  ["null", null],
  ["true", true],
  ["false", false],
  ["nan", NaN],
  ["inf", Infinity],
]);

export function isFreed(value: ScriptValue): boolean {
  if (!(value instanceof Family)) return isResource(value) && value.handle.freedAt !== undefined;
  return value.members.values().every(isFreed);
}

export class Environment {
  /** For the views that only a runtime can make. */
  readonly gpu: Handle<Runtime> = new Handle("the runtime");
  readonly #globals = new Map<string, Entry>();
  readonly #scopes = [this.#globals];
  readonly #imported = new Map<string, true>();
  readonly #undo: (() => void)[] = [];

  get isTopLevel(): boolean {
    return this.#scopes.length === 1;
  }

  /** The present state, for {@link Environment.rollBack}. */
  get mark(): number {
    return this.#undo.length;
  }

  rollBack(mark: number): void {
    while (this.#undo.length > mark) this.#undo.pop()!();
  }

  commit(): void {
    this.#undo.length = 0;
  }

  names(fits: (value: ScriptValue) => boolean = () => true): string[] {
    return this.#scopes.flatMap((scope) => [...scope].filter(([, { value }]) => fits(value)).map(([name]) => name));
  }

  find(name: string): ScriptValue | undefined {
    for (let depth = this.#scopes.length - 1; depth >= 0; depth--) {
      const entry = this.#scopes[depth].get(name);
      if (entry) return entry.value;
    }
    return CONSTANTS.get(name);
  }

  /** The value of `name`. If there is none, the nearest name whose value `fits` is suggested. */
  lookUp(name: Name, what = "name", fits?: (value: ScriptValue) => boolean): ScriptValue {
    const value = this.find(name.text);
    if (value !== undefined) return value;
    refuse(name, `unknown ${what} '${name.text}'`, suggest(name.text, this.names(fits)));
  }

  /** Names that `action` defines end with it. */
  async inBlock(action: () => Promise<void>): Promise<void> {
    this.#scopes.push(new Map());
    try {
      await action();
    } finally {
      this.#scopes.pop();
    }
  }

  give(name: string, value: ScriptValue): void {
    this.#globals.set(name, { value });
  }

  /** A name is defined once in a block, unless what it named was freed. */
  define(name: Name, value: ScriptValue, redefine: boolean): void {
    const scope = this.#scopes.at(-1)!;
    this.#checkUnused(scope, name, redefine);
    if (this.isTopLevel) this.#set(scope, name.text, { value, site: name });
    else scope.set(name.text, { value, site: name });
  }

  /** Families are declared in loops, so they belong to the whole script. */
  defineMember(name: Name, index: number, member: ResourceValue, redefine: boolean): void {
    let family = this.find(name.text);
    if (!(family instanceof Family)) {
      for (const scope of this.#scopes) this.#checkUnused(scope, name, redefine && scope === this.#globals);
      this.#set(this.#globals, name.text, { value: family = new Family(name.text), site: name });
    }
    const earlier = family.members.get(index);
    if (earlier && !redefine && !isFreed(earlier)) {
      refuse(name, `'${member.handle.label}' is already defined`, "use another index, or free it first");
    }
    this.#set(family.members, index, member);
  }

  free(handle: Handle<unknown>, site: Site): void {
    handle.freedAt = site;
    this.#undo.push(() => handle.freedAt = undefined);
  }

  /** Notes that a file is imported, and says whether this is the first time. */
  isFirstImport(identity: string): boolean {
    if (this.#imported.has(identity)) return false;
    this.#set(this.#imported, identity, true);
    return true;
  }

  #checkUnused(scope: Map<string, Entry>, name: Name, redefine: boolean): void {
    if (CONSTANTS.has(name.text)) refuse(name, `'${name.text}' is a built-in value`, "choose another name");
    if (name.text[0] === "$") refuse(name, "a JavaScript value cannot be a name", "write the name itself");
    const earlier = scope.get(name.text);
    if (!earlier || redefine || isFreed(earlier.value)) return;
    const where = earlier.site ? `, at ${positionOf(earlier.site)}` : "";
    refuse(name, `'${name.text}' is already defined${where}`, "choose another name");
  }

  #set<K, V>(map: Map<K, V>, key: K, value: V): void {
    const earlier = map.get(key);
    this.#undo.push(() => earlier === undefined ? map.delete(key) : map.set(key, earlier));
    map.set(key, value);
  }
}
