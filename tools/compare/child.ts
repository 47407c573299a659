/** A child process, as the parent sees it. It takes tasks until one kills it, and is then started again. */
import { SWIFTSHADER } from "./dawn.ts";
import { type Implementation, jsonLines, type Message, type Side, type Task, type Verdict } from "./protocol.ts";

const WORKER = import.meta.resolve("./worker.ts");
/** Drivers keep the code of every pipeline, so a child does not live for ever. */
const MOST_TASKS = 250;

interface Running {
  readonly process: Deno.ChildProcess;
  readonly input: WritableStreamDefaultWriter<Uint8Array>;
  readonly messages: AsyncGenerator<Message, void>;
  readonly errors: Promise<string>;
  tasks: number;
}

export class Child implements AsyncDisposable {
  readonly #implementation: Implementation;
  readonly #seconds: number;
  #running: Running | undefined;

  constructor(implementation: Implementation, seconds: number) {
    this.#implementation = implementation;
    this.#seconds = seconds;
  }

  async #start(): Promise<Running> {
    const process = new Deno.Command(Deno.execPath(), {
      args: ["run", "--quiet", "--allow-all", WORKER, this.#implementation],
      env: { NO_COLOR: "1", ...this.#implementation === "dawn" ? { VK_ICD_FILENAMES: SWIFTSHADER } : {} },
      stdin: "piped",
      stdout: "piped",
      stderr: "piped",
    }).spawn();
    const [messages, errors] = [jsonLines<Message>(process.stdout), new Response(process.stderr).text()];
    // A child that cannot even get a device must not look like a shader that aborts.
    if ((await messages.next()).done) throw new Error(`a child could not start:\n${await errors}`);
    return { process, input: process.stdin.getWriter(), messages, errors, tasks: 0 };
  }

  async compare(task: Task): Promise<Verdict> {
    if (this.#running?.tasks === MOST_TASKS) await this.#stop();
    const running = this.#running ??= await this.#start();
    running.tasks++;
    let side: Side = "cairn";
    let late = false;
    const timer = setTimeout(() => {
      late = true;
      running.process.kill("SIGKILL");
    }, 1000 * this.#seconds);
    try {
      await running.input.write(new TextEncoder().encode(`${JSON.stringify(task)}\n`));
      for (let next; !(next = await running.messages.next()).done;) {
        if ("verdict" in next.value) return next.value.verdict;
        side = next.value.side;
      }
    } finally {
      clearTimeout(timer);
    }
    const ending = await this.#stop();
    const outcome = side === "plain" ? "excluded: plain WebGPU aborts or hangs" : "Cairn aborts or hangs";
    return { outcome, detail: late ? `no result after ${this.#seconds} s` : ending };
  }

  /** Ends the process, and says how it ended. */
  async #stop(): Promise<string> {
    const { process, input, messages, errors } = this.#running!;
    this.#running = undefined;
    await input.close().catch(() => {}); // The pipe of a dead child is broken.
    await messages.return();
    const { code, signal } = await process.status;
    return [signal ?? `exit status ${code}`, ...(await errors).match(/(panicked at .*\n|^error: ).*/m) ?? []]
      .slice(0, 2).join(": ");
  }

  async [Symbol.asyncDispose](): Promise<void> {
    if (this.#running) await this.#stop();
  }
}
