import { ScriptError } from "../errors.ts";
import type { Site } from "../site.ts";

/** Stands for something on the device. It gets its runtime object when the statement that declares it runs. */
export class Handle<T> {
  readonly label: string;
  made: T | undefined;
  /** The statement that frees it, once the checker has passed that. */
  freedAt: Site | undefined;

  constructor(label: string, made?: T) {
    this.label = label;
    this.made = made;
  }

  get(): T {
    if (this.made === undefined) throw new ScriptError(`'${this.label}' was never made: its declaration failed`);
    return this.made;
  }
}
