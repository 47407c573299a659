/**
 * What is wrong with a module. A check that cannot go on calls {@link refuse}. The statement or declaration around it
 * catches that, notes the problem and is left out, so one run finds many.
 */
import { CompileError, type ErrorDetails } from "../base/errors.ts";
import { formatPlace, type Source, type Span } from "../base/source.ts";

export interface Finding {
  readonly span: Span;
  readonly reason: string;
  /** A function is called only if the finding is shown. */
  readonly fix?: string | (() => string | undefined);
  readonly notes?: readonly (string | { readonly span: Span; readonly text: string })[];
  /** It holds only for these override values or for Cairn, so it says nothing against code that the kernel leaves out. */
  readonly ofPipeline?: boolean;
  readonly isOfUniformity?: boolean;
}

/**
 * - `fatal`: no kernel can be made of the module.
 * - `error`: none can be made that uses the declaration.
 * - `tolerated`: WGSL forbids it, but Deno's WebGPU runs it, and so does Cairn.
 */
export type Gravity = "fatal" | "error" | "tolerated";

export interface Problem extends Finding {
  readonly gravity: Gravity;
  /** The module-level item that it is in. */
  readonly owner?: Span;
}

/** Is thrown to abandon a statement or declaration. It has no finding if the cause was noted already. */
export class Refusal {
  readonly finding: Finding | undefined;

  constructor(finding?: Finding) {
    this.finding = finding;
  }
}

export function refuse(span: Span, reason: string, fix?: Finding["fix"], notes?: Finding["notes"]): never {
  throw new Refusal({ span, reason, fix, notes });
}

/** The one wording for a feature of WGSL that Cairn lacks. */
export function lacking(name: string, feature: string): string {
  return `'${name}' cannot be used: ${feature} are not supported`;
}

export class Problems {
  readonly all: Problem[] = [];
  /** The item that is being checked. */
  owner: Span | undefined;
  /** How many pieces have been left out. */
  abandoned = 0;

  add(gravity: Gravity, finding: Finding): void {
    this.all.push({ ...finding, gravity, owner: this.owner });
  }

  tolerate(span: Span, reason: string, fix?: string): void {
    this.add("tolerated", { span, reason, fix });
  }

  /** The result of `check`, or undefined if it refuses. */
  attempt<T>(check: () => T, gravity: Gravity = "error"): T | undefined {
    try {
      return check();
    } catch (error) {
      if (!(error instanceof Refusal)) throw error;
      this.abandoned++;
      if (error.finding) this.add(gravity, error.finding);
    }
  }
}

/** The most errors, or warnings, that are spelt out for one kernel. */
export const MOST_SHOWN = 20;

export function detailsOf(source: Source, { span, fix, notes }: Finding): ErrorDetails {
  return {
    place: source.place(span),
    fix: typeof fix === "function" ? fix() : fix,
    notes: notes?.map((it) => typeof it === "string" ? it : `${formatPlace(source.place(it.span))}: ${it.text}`),
  };
}

/** One error for all of `findings`. The first in the text leads. */
export function errorOf(source: Source, findings: readonly Finding[]): CompileError {
  const [first, ...rest] = findings.toSorted((a, b) => a.span.start - b.span.start).slice(0, MOST_SHOWN);
  const further = rest.map((finding) => new CompileError(finding.reason, detailsOf(source, finding)));
  return new CompileError(first.reason, { ...detailsOf(source, first), ...further.length > 0 && { further } });
}

/** Runs `work`, and turns a refusal into a `CompileError` at its place in `source`. */
export function placed<T>(source: Source, work: () => T): T {
  try {
    return work();
  } catch (error) {
    throw error instanceof Refusal && error.finding ? errorOf(source, [error.finding]) : error;
  }
}
