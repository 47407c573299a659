/**
 * The baselines' side: plain WebGPU as a careful user writes it, with cached bind groups and one pass.
 * Its waits skip Deno's 10 ms sleep the way Cairn's do, so that no ratio but that of the round trips owes it anything.
 */

const { STORAGE, UNIFORM, INDIRECT, COPY_SRC, COPY_DST, MAP_READ } = GPUBufferUsage;

export class Plain {
  readonly device: GPUDevice;
  /** Whether waits take the standard path, sleep included. */
  sleeps = false;
  readonly #marker: GPUBuffer;
  readonly #staging = new Map<number, GPUBuffer>();

  private constructor(device: GPUDevice) {
    this.device = device;
    this.#marker = this.buffer(new Uint32Array(1));
    device.addEventListener("uncapturederror", (event) => {
      throw new Error(`the baseline is wrong: ${(event as GPUUncapturedErrorEvent).error.message}`);
    });
  }

  static async open(stack: AsyncDisposableStack): Promise<Plain> {
    const adapter = await navigator.gpu.requestAdapter({ powerPreference: "high-performance" });
    return new Plain(stack.adopt(await adapter!.requestDevice(), (device) => device.destroy()));
  }

  buffer(data: Float32Array | Uint32Array): GPUBuffer {
    const usage = STORAGE | UNIFORM | INDIRECT | COPY_SRC | COPY_DST;
    const buffer = this.device.createBuffer({ size: data.byteLength, usage });
    this.write(buffer, data);
    return buffer;
  }

  write(buffer: GPUBuffer, data: Float32Array | Uint32Array): void {
    this.device.queue.writeBuffer(buffer, 0, data as Uint32Array<ArrayBuffer>);
  }

  pipeline(code: string, entryPoint?: string): GPUComputePipeline {
    return this.device.createComputePipeline({
      layout: "auto",
      compute: { module: this.device.createShaderModule({ code }), entryPoint },
    });
  }

  bindGroup(pipeline: GPUComputePipeline, buffers: readonly GPUBuffer[]): GPUBindGroup {
    const entries = buffers.map((buffer, binding) => ({ binding, resource: { buffer } }));
    return this.device.createBindGroup({ layout: pipeline.getBindGroupLayout(0), entries });
  }

  /** An encoder that holds one pass of `pipeline`. */
  pass(pipeline: GPUComputePipeline, encode: (pass: GPUComputePassEncoder) => void): GPUCommandEncoder {
    const encoder = this.device.createCommandEncoder();
    const pass = encoder.beginComputePass();
    pass.setPipeline(pipeline);
    encode(pass);
    pass.end();
    return encoder;
  }

  finish(encoder?: GPUCommandEncoder): Promise<unknown> {
    return this.read([this.#marker], encoder);
  }

  /** The bytes of `buffers`, one after the other, after the work in `encoder`. */
  async read(
    buffers: readonly GPUBuffer[],
    encoder: GPUCommandEncoder = this.device.createCommandEncoder(),
  ): Promise<ArrayBuffer> {
    const size = buffers.reduce((sum, buffer) => sum + buffer.size, 0);
    const early = this.#staging.has(size) && !this.sleeps;
    const staging = this.#staging.get(size) ?? this.device.createBuffer({ size, usage: MAP_READ | COPY_DST });
    this.#staging.set(size, staging);
    let offset = 0;
    for (const buffer of buffers) {
      encoder.copyBufferToBuffer(buffer, 0, staging, offset, buffer.size);
      offset += buffer.size;
    }
    this.device.queue.submit([encoder.finish()]);
    const mapped = staging.mapAsync(GPUMapMode.READ);
    if (!early) await mapped;
    const bytes = staging.getMappedRange().slice(0);
    staging.unmap();
    return bytes;
  }
}
