/**
 * Runs a long recorded list without scheduling it each time. Its commands fall into *stretches*, between those that
 * cannot wait. A stretch goes through the scheduler once, and its steps are then run again for as long as all that
 * they were worked out from stays as it was.
 */
import type { Footprint } from "../jobs/footprint.ts";
import type { Kernel } from "../kernels/kernel.ts";
import type { Machine } from "../launch/launch.ts";
import { type Allocation, NOTE, type Range, tellMirrors } from "../memory/allocation.ts";
import type { Command, Recording } from "./command.ts";
import type { Step } from "./pools.ts";
import { runSteps } from "./steps.ts";
import type { Scheduler, Witness } from "./scheduler.ts";
import { Watch } from "./watch.ts";

/**
 * A list of fewer commands is issued anew at each run. That costs the host about two dispatches, and lets its jobs
 * fuse with those around it.
 */
const FEWEST_COMMANDS = 256;
/** Short lists are written out inside a plan up to this many commands. */
const MOST_EXPANDED = 2 ** 18;
const WHY = "a recorded list has a plan of its own";

class Stretch implements Witness {
  /** The first command that is not part of it. */
  end = 0;
  readonly watch: Watch;
  readonly #steps: Step[] = [];
  readonly #changes: { readonly target: Range; readonly bytes?: Uint8Array }[] = [];

  constructor(machine: Machine) {
    this.watch = new Watch(machine);
  }

  traced(kernel: Kernel, footprint: Footprint): void {
    this.watch.traced(kernel, footprint);
  }

  consulted(range: Range): void {
    this.watch.reads(range);
  }

  noted(allocation: Allocation): void {
    this.watch.noted(allocation);
  }

  changes(target: Range, bytes?: Uint8Array): void {
    if (bytes) this.watch.overwrites(target);
    if (target.allocation.mirrors.length > 0 || target.allocation.note !== NOTE.NEVER) {
      this.#changes.push({ target, bytes });
    }
  }

  scheduled(steps: readonly Step[]): void {
    for (const step of steps) this.#steps.push(step);
  }

  run({ launcher }: Scheduler): void {
    for (const { target, bytes } of this.#changes) {
      if (bytes) launcher.machine.memory.notebook.wrote(target, bytes);
      tellMirrors(target, bytes);
    }
    runSteps(launcher, this.#steps);
  }
}

/** The commands of `recording`, with short lists inside it written out, as far as there is room. */
function expanded({ commands }: Recording): Command[] {
  const all: Command[] = [];
  for (const command of commands) {
    const inner = command.kind === "run" && command.recording.size < FEWEST_COMMANDS && !command.recording.binds;
    if (!inner || all.length + command.times * command.recording.size > MOST_EXPANDED) all.push(command);
    else {
      const own = expanded(command.recording);
      for (let time = 0; time < command.times && own.length > 0; time++) all.push(...own);
    }
  }
  return all;
}

/** Gives `command` to the scheduler if it can wait there, and says whether it could. */
function admit(scheduler: Scheduler, command: Command): boolean {
  if (command.kind === "dispatch") return scheduler.admit(command.job);
  if (command.kind === "write") scheduler.write(command.target, command.bytes);
  else if (command.kind === "copy") scheduler.copy(command.source, command.target);
  else return false;
  return true;
}

export class ListPlan {
  readonly #scheduler: Scheduler;
  readonly #commands: readonly Command[];
  /** By first command. */
  readonly #stretches = new Map<number, Stretch>();

  private constructor(scheduler: Scheduler, commands: readonly Command[]) {
    this.#scheduler = scheduler;
    this.#commands = commands;
  }

  /** The plan of `recording`, if it is worth one. */
  static of(scheduler: Scheduler, recording: Recording): ListPlan | undefined {
    if (!scheduler.isEnabled || recording.size < FEWEST_COMMANDS) return undefined;
    const commands = expanded(recording);
    return commands.length < FEWEST_COMMANDS ? undefined : new ListPlan(scheduler, commands);
  }

  /** Runs the list once. `runOther` is given each command that is in no stretch. */
  run(runOther: (command: Command) => void): void {
    const commands = this.#commands;
    for (let at = 0; at < commands.length; at++) {
      if (commands[at].kind !== "run") at = this.#runStretch(at);
      if (at < commands.length) runOther(commands[at]);
    }
  }

  /** Runs the stretch from command `start`, and returns its end. */
  #runStretch(start: number): number {
    const [scheduler, commands] = [this.#scheduler, this.#commands];
    scheduler.drain(WHY);
    const known = this.#stretches.get(start);
    if (known?.watch.holds()) {
      known.run(scheduler);
      return known.end;
    }
    const stretch = scheduler.witness = new Stretch(scheduler.launcher.machine);
    try {
      for (stretch.end = start; stretch.end < commands.length && admit(scheduler, commands[stretch.end]);) {
        this.#stretches.delete(stretch.end++);
      }
      scheduler.drain(WHY);
    } finally {
      scheduler.witness = undefined;
    }
    this.#stretches.set(start, stretch);
    return stretch.end;
  }
}
