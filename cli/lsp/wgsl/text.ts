import type { Source } from "../../../runtime/base/source.ts";
import type { Analysis, Completion, Finding, Subject } from "../analysis.ts";
import { completionsAt } from "./completions.ts";
import { type Constants, PartialModule } from "./module.ts";
import { problemsIn } from "./problems.ts";
import { subjectAt } from "./subjects.ts";

/** A WGSL file, or a block in a script. It is read only when something is asked. */
export class WgslText implements Analysis {
  #module: PartialModule | undefined;

  constructor(readonly source: Source, readonly constants: Constants = {}) {}

  get module(): PartialModule | undefined {
    return this.#module ??= PartialModule.of(this.source, this.constants);
  }

  get findings(): Finding[] {
    return problemsIn(this.source).map((problem) => ({ problem }));
  }

  subjectAt(offset: number): Subject | undefined {
    return this.module && subjectAt(this.module, offset);
  }

  completionsAt(offset: number): Completion[] {
    return completionsAt(this.source, offset, this.constants);
  }
}
