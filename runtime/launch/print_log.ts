/** The buffer in which kernels leave what they print, and their failed assertions. library/prints.wgsl has its layout. */
import { formatPlace, type Place } from "../base/source.ts";
import { plural } from "../base/validate.ts";
import { PRINTS } from "../compiler/abi.ts";
import { showValue } from "../compiler/scalars.ts";
import { type Created, USAGE } from "../device/device.ts";
import type { Stream } from "../device/stream.ts";
import type { Fault } from "./fault.ts";
import type { Author, Journal } from "./journal.ts";

/** An expression as it is written, and the text of its value. */
export interface PrintedValue {
  /** The WGSL. */
  readonly expression: string;
  /** A number, or lists and structs of them. */
  readonly value: string;
}

function listed(values: readonly PrintedValue[]): string {
  return values.map(({ expression, value }) => `${expression} = ${value}`).join(", ");
}

/** One line that a kernel has printed, or the count of those that were not kept. `String(…)` gives the line. */
export class Printed {
  /** The kernel's label. */
  readonly kernel?: string;
  /** Where the `print` is. */
  readonly place?: Place;
  /** Its `global_invocation_id`. */
  readonly invocation?: readonly [number, number, number];
  /** The job's position in its batch. */
  readonly job?: number;
  /** The generated sequence. */
  readonly sequence?: number;
  /** Its arguments. */
  readonly values: readonly PrintedValue[] = [];
  /** How many lines were not kept, if that is what it tells. */
  readonly omitted?: number;

  /** @internal */
  constructor(fields: Partial<Printed>) {
    Object.assign(this, fields);
  }

  /** The line. */
  toString(): string {
    const { place, invocation, values, omitted } = this;
    if (omitted) {
      return `${plural(omitted, "more line")} not kept: the limit is ${PRINTS.lines} lines or 896 KiB for each wait`;
    }
    return `${formatPlace(place!)} (${invocation!.join(", ")})${values.length > 0 ? `: ${listed(values)}` : ""}`;
  }
}

interface Entry extends Author {
  readonly site: number;
  readonly ticket: number;
  readonly invocation: readonly [number, number, number];
  readonly values: readonly PrintedValue[];
}

function recordsIn(log: Uint32Array, journal: Journal): Entry[] {
  const records: Entry[] = [];
  // A record that did not fit has left zeros.
  for (let at = PRINTS.start; log[at] > 0;) {
    const [site, ticket, job, call, x, y, z] = [log[at] - 1, ...log.subarray(at + 1, at += PRINTS.head)];
    const author = journal.authorOf(ticket, job, call);
    const { sites, analysis } = author.kernel.lowered;
    const { quoted, types } = sites.all[site].shows!;
    const texts = quoted.slice(quoted.length - types.length).map((span) => analysis.module.source.quote(span));
    const values = types.map((type, n) => ({ expression: texts[n], value: showValue(type, () => log[at++]) }));
    records.push({ ...author, site, ticket, invocation: [x, y, z], values });
  }
  return records.sort((a, b) => {
    const [p, q] = [a.invocation, b.invocation];
    return a.order - b.order || p[2] - q[2] || p[1] - q[1] || p[0] - q[0];
  });
}

export interface Prints {
  readonly lines: readonly Printed[];
  readonly failures: readonly (readonly [Author | undefined, Fault])[];
}

export function decodePrints(log: Uint32Array, journal: Journal): Prints {
  const [lines, failures]: [Printed[], [Author | undefined, Fault][]] = [[], []];
  const counts = log.slice(2, PRINTS.start);
  for (const record of recordsIn(log, journal)) {
    const { kernel: { label: kernel, lowered: { sites, analysis } }, site, ticket, invocation, values, position } =
      record;
    const [{ span, action, shows }, { source }] = [sites.all[site], analysis.module];
    const common = { kernel, place: source.place(span), invocation, ...position };
    if (action === "print") lines.push(new Printed({ ...common, values }));
    else {
      const entry = (ticket * 29 + site) % PRINTS.assertions;
      const reason = `kernel '${kernel}' failed to assert ${source.quote(shows!.quoted[0])}${
        values.length > 0 ? `: ${listed(values)}` : ""
      }`;
      failures.push([record, { kind: "assert", reason, ...common, count: counts[entry] }]);
      counts[entry] = 0;
    }
  }
  const count = counts.reduce((sum, own) => sum + own, 0);
  if (count > 0) {
    failures.push([undefined, { kind: "assert", reason: "an assertion failed whose values found no room", count }]);
  }
  return {
    lines: log[1] > lines.length ? [...lines, new Printed({ omitted: log[1] - lines.length })] : lines,
    failures,
  };
}

export class PrintLog {
  readonly #stream: Stream;
  readonly #bytes: number;
  #created: Created | undefined;
  #isUsed = false;
  /** The position in the stream at which it was last emptied. */
  #emptiedAt = 0;

  constructor(stream: Stream) {
    this.#stream = stream;
    this.#bytes = Math.min(4 * PRINTS.words, stream.device.limits.maxStorageBufferBindingSize);
  }

  get buffer(): GPUBuffer {
    return this.#created!.buffer;
  }

  /** A dispatch that uses it is about to begin. */
  prepare(): void {
    const usage = USAGE.storage | USAGE.copySrc | USAGE.copyDst;
    this.#created ??= this.#stream.working("the print log", usage, this.#bytes, () => this.#created = undefined);
    this.#use();
  }

  #use(): void {
    if (this.#stream.recovery.hasLost(this.#emptiedAt)) this.#empty();
    this.#isUsed = true;
  }

  #empty(): void {
    this.#stream.add({ kind: "clear", target: this.buffer, to: 0, size: this.#bytes });
    this.#emptiedAt = this.#stream.position;
    this.#isUsed = false;
  }

  /** Starts to read the log as it is after all work so far, and empties it. Gives nothing if no kernel has used it. */
  take(): readonly [Uint32Array, Promise<void>] | undefined {
    if (!this.#isUsed || !this.#created) return undefined;
    this.#use();
    const log = new Uint32Array(this.#bytes / 4);
    const read = this.#stream.read(this.buffer, 0, new Uint8Array(log.buffer));
    this.#empty();
    return [log, read];
  }
}
