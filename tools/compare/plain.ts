/** Runs the unedited text on plain WebGPU. Nothing here calls Cairn. */
import { type Input, isWritable, type Outputs, type TextureInput } from "./inputs.ts";
import type { Shader } from "./shader.ts";

/** WebGPU's objection to a shader. */
export class PlainError extends Error {}

/** The alignment of rows in a copy from a texture. No texture here has longer ones. */
const ROW = 256;
const ACCESS = { read: "read-only", write: "write-only", read_write: "read-write" } as const;
const SAMPLE_TYPES = { f32: "float", f16: "float", u32: "uint", i32: "sint", depth: "depth" } as const;

async function validated<T>(device: GPUDevice, work: () => T): Promise<T> {
  device.pushErrorScope("internal");
  device.pushErrorScope("validation");
  let result: T;
  let errors: (GPUError | null)[];
  try {
    result = work();
  } catch (error) {
    // This is how WebGPU refuses a texture format that it does not know or that needs a feature.
    throw error instanceof TypeError ? new PlainError(error.message) : error;
  } finally {
    errors = await Promise.all([device.popErrorScope(), device.popErrorScope()]);
  }
  const error = errors.find(Boolean);
  if (error) throw new PlainError(error.message.trim());
  return result;
}

function layoutEntry(input: Input): GPUBindGroupLayoutEntry {
  const { binding, space, handle } = input.slot;
  const common = { binding, visibility: GPUShaderStage.COMPUTE };
  if (input.kind === "buffer") return { ...common, buffer: { type: space } };
  if (input.kind === "sampler") return { ...common, sampler: { type: input.type } };
  const [viewDimension, format] = [input.dimension, input.format as GPUTextureFormat];
  return handle!.format
    ? { ...common, storageTexture: { viewDimension, format, access: ACCESS[handle!.access] } }
    : { ...common, texture: { viewDimension, sampleType: SAMPLE_TYPES[handle!.scalar] } };
}

function byGroup(inputs: readonly Input[]): Input[][] {
  const length = Math.max(0, ...inputs.map(({ slot }) => slot.group + 1));
  return Array.from({ length }, (_, group) => inputs.filter(({ slot }) => slot.group === group));
}

/** Without `inputs`, WebGPU derives the layout itself, and so owes nothing to Cairn. */
export function plainPipeline(
  device: GPUDevice,
  { code, entryPoint, constants }: Shader,
  inputs?: readonly Input[],
): Promise<GPUComputePipeline> {
  return validated(device, () => {
    const module = device.createShaderModule({ code });
    const bindGroupLayouts = inputs &&
      byGroup(inputs).map((group) => device.createBindGroupLayout({ entries: group.map(layoutEntry) }));
    const layout = bindGroupLayouts ? device.createPipelineLayout({ bindGroupLayouts }) : "auto";
    return device.createComputePipeline({ layout, compute: { module, entryPoint, constants } });
  });
}

/** One dispatch with its own resources. */
class Run implements Disposable {
  readonly #device: GPUDevice;
  readonly #owned: (GPUBuffer | GPUTexture)[] = [];
  readonly #written = new Map<Input, GPUBuffer | GPUTexture>();
  readonly #copies = new Map<Input, GPUBuffer>();

  constructor(device: GPUDevice) {
    this.#device = device;
  }

  #buffer(size: number, usage: number): GPUBuffer {
    const buffer = this.#device.createBuffer({ size, usage: usage | GPUBufferUsage.COPY_DST });
    this.#owned.push(buffer);
    return buffer;
  }

  #texture({ slot, format, dimension, levels }: TextureInput): GPUTexture {
    const { STORAGE_BINDING, TEXTURE_BINDING, COPY_SRC, COPY_DST } = GPUTextureUsage;
    const texture = this.#device.createTexture({
      format: format as GPUTextureFormat,
      size: levels[0].size,
      dimension: dimension === "1d" || dimension === "3d" ? dimension : "2d",
      mipLevelCount: levels.length,
      usage: COPY_SRC | COPY_DST | (slot.handle!.format ? STORAGE_BINDING : TEXTURE_BINDING),
    });
    this.#owned.push(texture);
    levels.forEach(({ size, bytes }, mipLevel) => {
      const layout = { bytesPerRow: bytes.length / size[1] / size[2], rowsPerImage: size[1] };
      this.#device.queue.writeTexture({ texture, mipLevel }, bytes, layout, size);
    });
    return texture;
  }

  #resource(input: Input): GPUBindingResource {
    if (input.kind === "sampler") return this.#device.createSampler(input.descriptor);
    if (input.kind === "texture") {
      const texture = this.#texture(input);
      if (isWritable(input)) this.#written.set(input, texture);
      return texture.createView({ dimension: input.dimension });
    }
    const { STORAGE, UNIFORM, COPY_SRC } = GPUBufferUsage;
    const buffer = this.#buffer(input.bytes.length, STORAGE | UNIFORM | COPY_SRC);
    this.#device.queue.writeBuffer(buffer, 0, input.bytes);
    if (isWritable(input)) this.#written.set(input, buffer);
    return { buffer };
  }

  async submit(pipeline: GPUComputePipeline, inputs: readonly Input[]): Promise<void> {
    const device = this.#device;
    // Validated before anything is encoded, since an encoder that is never submitted can crash Deno.
    const groups = await validated(device, () =>
      byGroup(inputs).map((group, index) =>
        device.createBindGroup({
          layout: pipeline.getBindGroupLayout(index),
          entries: group.map((input) => ({ binding: input.slot.binding, resource: this.#resource(input) })),
        })
      ));
    await validated(device, () => {
      const encoder = device.createCommandEncoder();
      const pass = encoder.beginComputePass();
      pass.setPipeline(pipeline);
      groups.forEach((group, index) => pass.setBindGroup(index, group));
      pass.dispatchWorkgroups(1);
      pass.end();
      for (const [input, source] of this.#written) this.#copies.set(input, this.#copy(encoder, source));
      device.queue.submit([encoder.finish()]);
    });
  }

  #copy(encoder: GPUCommandEncoder, source: GPUBuffer | GPUTexture): GPUBuffer {
    const size = "size" in source ? source.size : ROW * source.height * source.depthOrArrayLayers;
    const buffer = this.#buffer(size, GPUBufferUsage.MAP_READ);
    if ("size" in source) encoder.copyBufferToBuffer(source, 0, buffer, 0, size);
    else {
      const extent = [source.width, source.height, source.depthOrArrayLayers];
      encoder.copyTextureToBuffer({ texture: source }, { buffer, bytesPerRow: ROW, rowsPerImage: extent[1] }, extent);
    }
    return buffer;
  }

  async read(): Promise<Outputs> {
    const mappings = [...this.#copies.values()].map((copy) => copy.mapAsync(GPUMapMode.READ));
    await Promise.all([...mappings, this.#device.queue.onSubmittedWorkDone()]);
    return new Map([...this.#copies].map(([input, copy]) => {
      const bytes = new Uint8Array(copy.getMappedRange().slice(0));
      if (input.kind !== "texture") return [input.slot.name, bytes];
      const row = input.levels[0].bytes.length / (bytes.length / ROW);
      return [input.slot.name, bytes.filter((_, at) => at % ROW < row)];
    }));
  }

  [Symbol.dispose](): void {
    for (const resource of this.#owned) resource.destroy();
  }
}

/** Runs one workgroup twice, from the same bytes. All reads share one of Deno's 10 ms sleeps. */
export async function runPlainTwice(
  device: GPUDevice,
  pipeline: GPUComputePipeline,
  inputs: readonly Input[],
): Promise<[Outputs, Outputs]> {
  using first = new Run(device);
  using second = new Run(device);
  await first.submit(pipeline, inputs);
  await second.submit(pipeline, inputs);
  return await Promise.all([first.read(), second.read()]);
}
