/** The child process: reads tasks, and answers each with a verdict. */
import { Bench } from "./cairn.ts";
import { compare } from "./compare.ts";
import { openDawn } from "./dawn.ts";
import { jsonLines, type Message, type Task } from "./protocol.ts";

/** Written at once, so that the parent has it even if the next call aborts. */
function say(message: Message): void {
  let bytes = new TextEncoder().encode(`${JSON.stringify(message)}\n`);
  while (bytes.length > 0) bytes = bytes.subarray(Deno.stdout.writeSync(bytes));
}

/** Only what WGSL can ask for. Both sides get the same. */
const FEATURES = /^(shader-f16|bgra8unorm-storage|texture-formats-tier\d)$/;

const adapters: GPUAdapter[] = [];

async function openDevice(gpu: GPU): Promise<GPUDevice> {
  const adapter = await gpu.requestAdapter();
  if (!adapter) throw new Error("there is no WebGPU adapter");
  const requiredFeatures = [...adapter.features].filter((name) => FEATURES.test(name)) as GPUFeatureName[];
  // Deno aborts if a device is first asked for its adapter's name after the adapter has been collected.
  adapters.push(adapter);
  return await adapter.requestDevice({ requiredFeatures });
}

const gpu = Deno.args[0] === "dawn" ? await openDawn() : navigator.gpu;
const plain = await openDevice(gpu);
const bench = new Bench(await openDevice(gpu));
say({ side: "cairn" });
for await (const task of jsonLines<Task>(Deno.stdin.readable)) {
  try {
    say({ verdict: await compare(task, plain, bench, (side) => say({ side })) });
  } catch (error) {
    // An exception is a bug in Cairn or in this tool, and must not pass for an abort of plain WebGPU.
    say({ side: "cairn" });
    throw error;
  }
}
// Dawn would keep the process alive.
Deno.exit();
