/** Runs a shader through Cairn's public API. */
import {
  type Argument,
  CompileError,
  type DeviceBuffer,
  DeviceImage,
  Runtime,
  type RuntimeOptions,
} from "../../runtime/mod.ts";
import { type Input, isWritable, type Outputs, type TextureInput } from "./inputs.ts";
import type { Shader } from "./shader.ts";

const MODES = {
  checked: { checked: true },
  auto: {},
  indexed: { lowering: "indexed" },
} as const satisfies Record<string, RuntimeOptions>;

export type Mode = keyof typeof MODES;

function image(gpu: Runtime, { format, dimension, levels }: TextureInput): DeviceImage {
  const isDepth = format === "depth16unorm";
  const size = levels[0].size;
  const made = gpu.image({ format: isDepth ? "depth32float" : format, dimension, size, mipLevelCount: levels.length });
  levels.forEach(({ bytes }, level) => {
    made.write(isDepth ? Float32Array.from(new Uint16Array(bytes.buffer), (depth) => depth / 65535) : bytes, level);
  });
  return made;
}

/** A runtime for each mode. They last from shader to shader, since only a used one reads without Deno's sleep. */
export class Bench {
  /** The lowering that the automatic mode took last. */
  chosen: string | undefined;
  readonly #device: GPUDevice;
  readonly #runtimes: Partial<Record<Mode, Runtime>> = {};

  constructor(device: GPUDevice) {
    this.#device = device;
  }

  async run(mode: Mode, { code, ...options }: Shader, inputs: readonly Input[]): Promise<Outputs> {
    const gpu = this.#runtimes[mode] ??= await Runtime.create({
      device: this.#device,
      onDispatch: mode === "auto" ? ({ lowering }) => void (this.chosen = lowering) : undefined,
      // A form that the device refuses is Cairn's failure, even if another form can run instead.
      onWarning({ reason, details }): void {
        if (reason.startsWith("the device refuses")) throw new CompileError(reason, details);
      },
      ...MODES[mode],
    });
    const kernel = await gpu.kernel(code, options);
    using resources = new DisposableStack();
    const args: Record<string, Argument> = {};
    const written = new Map<string, DeviceImage | DeviceBuffer<Uint8Array>>();
    for (const input of inputs) {
      const { name } = input.slot;
      if (input.kind === "sampler") args[name] = gpu.sampler(input.descriptor);
      else {
        const resource = args[name] = resources.use(
          input.kind === "buffer" ? gpu.buffer(input.bytes) : image(gpu, input),
        );
        if (isWritable(input)) written.set(name, resource);
      }
    }
    gpu.dispatch(kernel, { args, groups: 1 });
    await gpu.finish();
    const outputs = new Map<string, Uint8Array>();
    for (const [name, resource] of written) {
      outputs.set(name, await (resource instanceof DeviceImage ? resource.readBytes() : resource.read()));
    }
    return outputs;
  }
}
