/** Runs a checked script's steps on a runtime, and owns what they make. */
import { CairnError, type CommandList, FaultError, type Runtime } from "../runtime/mod.ts";
import type { AnyHeap, HeapKind, KernelValue } from "./check/values.ts";
import type { Host } from "./host.ts";
import { locate, placeOf, positionOf, type Site } from "./site.ts";

export interface Step {
  readonly site: Site;
  /** How many commands it issues. */
  readonly cost: number;
  /** The environment's state before its statement. */
  readonly mark: number;
  run(interpreter: Interpreter): void | Promise<void>;
}

export interface StepHooks {
  /** Is called before each step, and between the rounds of a long one. What it throws is that step's failure. */
  readonly onStep?: (done: number, total: number, site: Site) => void;
  readonly onFailure?: (step: Step) => void;
}

export interface PlannedKernel {
  readonly value: KernelValue;
  readonly site: Site;
  /** Whether it is inside `expect error`, so that the device's objection must wait for its statement. */
  readonly mayFail: boolean;
  failure?: CairnError;
}

/** The statements that dispatched each kernel, by its label. */
type Launches = Map<string, Set<Site>>;

const MOST_SITES = 3;

export class Interpreter {
  /** The heaps that the script has bound. */
  readonly heaps: Partial<Record<HeapKind, AnyHeap>> = {};
  readonly #owned = new Set<Disposable>();
  readonly #recorded = new WeakMap<CommandList, Launches>();
  /** Since the last wait; while recording, those of the recording. */
  #launches: Launches = new Map();
  #recordings = 0;
  /** Calls `onStep` for the present step. */
  #announce: (() => void) | undefined;

  constructor(readonly gpu: Runtime, readonly host: Host) {}

  get isRecording(): boolean {
    return this.#recordings > 0;
  }

  own<T extends Disposable>(object: T): T {
    this.#owned.add(object);
    return object;
  }

  destroy(object: Disposable): void {
    object[Symbol.dispose]();
    this.#owned.delete(object);
  }

  destroyAll(): void {
    for (const object of this.#owned) this.destroy(object);
  }

  async compile(kernels: readonly PlannedKernel[]): Promise<void> {
    for (const kernel of kernels) {
      try {
        kernel.value.handle.made = await this.gpu.kernel(kernel.value.program);
      } catch (thrown) {
        const error = locate(thrown, kernel.site);
        if (!kernel.mayFail || !(error instanceof CairnError)) throw error;
        kernel.failure = error;
      }
    }
  }

  /** Waits only for steps that read, so that the dispatches of a loop can merge. */
  async run(steps: readonly Step[], { onStep, onFailure }: StepHooks = {}): Promise<void> {
    for (const [index, step] of steps.entries()) {
      try {
        if (onStep) (this.#announce = () => onStep(index, steps.length, step.site))();
        const pending = step.run(this);
        if (pending) await pending;
      } catch (error) {
        onFailure?.(step);
        throw locate(error, step.site);
      } finally {
        if (onStep) this.#announce = undefined;
      }
    }
  }

  /** Lets a step that goes on for many rounds show progress, and be interrupted. */
  stillRunning(): void {
    this.#announce?.();
  }

  /** Records `steps` with `gpu.batch` or `gpu.commands`. */
  record<T extends CommandList>(steps: readonly Step[], recorder: (body: () => void) => T): T {
    const outer = this.#launches;
    const launches = this.#launches = new Map();
    this.#recordings++;
    try {
      const list = recorder(() => {
        for (const step of steps) {
          try {
            step.run(this);
          } catch (error) {
            throw locate(error, step.site);
          }
        }
      });
      this.#recorded.set(list, launches);
      return this.own(list);
    } finally {
      this.#recordings--;
      this.#launches = outer;
    }
  }

  replay(list: CommandList, times: number): void {
    list.run(times);
    for (const [label, sites] of this.#recorded.get(list) ?? []) for (const site of sites) this.launched(label, site);
  }

  /** Notes a dispatch, so that a fault of its kernel can name the statement. */
  launched(label: string, site: Site): void {
    const sites = this.#launches.get(label);
    if (sites) sites.add(site);
    else this.#launches.set(label, new Set([site]));
  }

  /** Waits for a read or for `finish`, either of which reports the faults of all work before it. */
  async wait<T>(pending: Promise<T>): Promise<T> {
    try {
      return await pending;
    } catch (error) {
      throw error instanceof FaultError ? this.#traced(error) : error;
    } finally {
      this.#launches.clear();
    }
  }

  finish(): Promise<void> {
    return this.wait(this.gpu.finish());
  }

  #traced({ faults: [first, ...others] }: FaultError): FaultError {
    const own = first.kernel === undefined ? undefined : this.#launches.get(first.kernel);
    const sites = [...own ?? new Set([...this.#launches.values()].flatMap((set) => [...set]))];
    const error = new FaultError([{ ...first, place: first.place ?? (sites[0] && placeOf(sites[0])) }, ...others]);
    if (sites.length === 0) return error;
    const more = sites.length > MOST_SITES ? ` or ${sites.length - MOST_SITES} more` : "";
    const { message, stack } = error;
    const dispatchedAt = `${sites.slice(0, MOST_SITES).map(positionOf).join(" or ")}${more}`;
    Object.assign(error.faults[0], { dispatchedAt });
    error.message += `\n  dispatched at ${dispatchedAt}`;
    error.stack = stack?.replace(message, () => error.message);
    return error;
  }
}
