/** The baselines' side: plain WebGPU as a careful user writes it, with cached bind groups and one pass. */
import { median } from "./harness.ts";

const { STORAGE, UNIFORM, INDIRECT, COPY_SRC, COPY_DST, MAP_READ } = GPUBufferUsage;

export class Plain {
  readonly device: GPUDevice;
  /** How long a wait takes on an idle device: Deno's sleep. Baselines subtract it, except where it is the subject. */
  idle = 0;
  readonly #staging = new Map<number, GPUBuffer>();

  private constructor(device: GPUDevice) {
    this.device = device;
    device.addEventListener("uncapturederror", (event) => {
      throw new Error(`the baseline is wrong: ${(event as GPUUncapturedErrorEvent).error.message}`);
    });
  }

  static async open(stack: AsyncDisposableStack): Promise<Plain> {
    const adapter = await navigator.gpu.requestAdapter({ powerPreference: "high-performance" });
    const plain = new Plain(stack.adopt(await adapter!.requestDevice(), (device) => device.destroy()));
    const waits: number[] = [];
    while (waits.length < 7) {
      const start = performance.now();
      await plain.device.queue.onSubmittedWorkDone();
      waits.push(performance.now() - start);
    }
    plain.idle = median(waits);
    return plain;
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

  pipeline(code: string): GPUComputePipeline {
    return this.device.createComputePipeline({
      layout: "auto",
      compute: { module: this.device.createShaderModule({ code }) },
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
    this.device.queue.submit(encoder ? [encoder.finish()] : []);
    return this.device.queue.onSubmittedWorkDone();
  }

  /** The bytes of `buffers`, one after the other, after the work in `encoder`. */
  async read(
    buffers: readonly GPUBuffer[],
    encoder: GPUCommandEncoder = this.device.createCommandEncoder(),
  ): Promise<ArrayBuffer> {
    const size = buffers.reduce((sum, buffer) => sum + buffer.size, 0);
    const staging = this.#staging.get(size) ?? this.device.createBuffer({ size, usage: MAP_READ | COPY_DST });
    this.#staging.set(size, staging);
    let offset = 0;
    for (const buffer of buffers) {
      encoder.copyBufferToBuffer(buffer, 0, staging, offset, buffer.size);
      offset += buffer.size;
    }
    this.device.queue.submit([encoder.finish()]);
    await staging.mapAsync(GPUMapMode.READ);
    const bytes = staging.getMappedRange().slice(0);
    staging.unmap();
    return bytes;
  }
}
