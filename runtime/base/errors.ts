import { formatPlace, type Place } from "./source.ts";

/** What an error knows besides its cause. */
export interface ErrorDetails {
  /** Where in the user's text it happened. */
  readonly place?: Place;
  /** What to do about it. */
  readonly fix?: string;
  /** The Vulkan valid-usage rule that was broken. */
  readonly vuid?: string;
  /** Further lines of explanation. */
  readonly notes?: readonly string[];
  /** The other errors that were found in the same text, in its order. */
  readonly further?: readonly CairnError[];
}

function render(reason: string, { place, fix, vuid, notes = [], further = [] }: ErrorDetails): string {
  const head = `${place ? `${formatPlace(place)}: ` : ""}${reason}${vuid ? ` [${vuid}]` : ""}`;
  const rest = [...place?.excerpt.split("\n") ?? [], ...notes, ...fix ? [`fix: ${fix}`] : []];
  return [[head, ...rest].join("\n  "), ...further.map(({ message }) => message)].join("\n");
}

/** Something that is wrong, but does not stop the work. `onWarning` is given these. */
export class Warning {
  /** The cause alone, in one line. */
  readonly reason: string;
  /** The other parts of the message. */
  readonly details: ErrorDetails;

  /** @internal */
  constructor(reason: string, details: ErrorDetails = {}) {
    this.reason = reason;
    this.details = details;
  }

  /** The whole diagnostic: place, cause, source line and fix. */
  get message(): string {
    return render(`warning: ${this.reason}`, this.details);
  }

  /** The place and the cause, in one line. */
  toString(): string {
    return this.message.split("\n", 1)[0];
  }
}

/** The base of every error that Cairn throws. `message` is the whole diagnostic: place, cause, source line and fix. */
export class CairnError extends Error {
  /** The cause alone, in one line. */
  readonly reason: string;
  /** The other parts of the message. */
  readonly details: ErrorDetails;

  /** Renders `reason` and `details` into the message. */
  constructor(reason: string, details: ErrorDetails = {}) {
    super(render(reason, details));
    this.name = new.target.name;
    this.reason = reason;
    this.details = details;
    // Deno prints an error's enumerable fields, which would repeat the message.
    Object.defineProperties(this, { reason: { enumerable: false }, details: { enumerable: false } });
  }

  /** @internal The same error, with one more `note`. */
  noting(note: string): this {
    const details = { ...this.details, notes: [...this.details.notes ?? [], note] };
    return new (this.constructor as new (...args: unknown[]) => this)(this.reason, details);
  }

  /** @internal The same error, with `context` before its cause. */
  within(context: string): this {
    return new (this.constructor as new (...args: unknown[]) => this)(`${context}: ${this.reason}`, this.details);
  }
}

/** A kernel was rejected: its WGSL, its constants or its mappings are wrong. */
export class CompileError extends CairnError {}

/** A call was given something it cannot use. Nothing was changed. */
export class UsageError extends CairnError {}

/** A resource or runtime was used after it was destroyed. */
export class DisposedError extends UsageError {}

/** A request goes past a limit of the device or of Cairn. Nothing was changed. */
export class LimitError extends CairnError {}

/** Memory ran out. Earlier data is intact. */
export class OutOfMemoryError extends LimitError {}

/** A capture cannot be saved, or a file is no capture that this release can replay. */
export class CaptureError extends CairnError {}

/** There is no WebGPU device, or it refused work. */
export class DeviceError extends CairnError {}

/** The device is gone, and its memory with it. */
export class DeviceLostError extends DeviceError {}
