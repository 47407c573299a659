import type { Builtin } from "../launch/builtin_kernels.ts";
import { type Command, seal } from "./command.ts";
import type { Queue } from "./queue.ts";
import { UsageError } from "../base/errors.ts";
import { DeviceBuffer } from "../resources/buffer.ts";
import { BORROWED, checkResource, WHOLE } from "../resources/resource.ts";
import { describe } from "../base/validate.ts";
import halve from "./builtin/halve.wgsl" with { type: "text" };
import { formatInfo, type ImageFormat, wgslName } from "../model/formats.ts";
import { DeviceImage, encodeLevel, imageBytes, type ImageHost } from "../resources/image.ts";
import { type ImageDescriptor, imageShape, layersOf, levelExtent, levelOffset } from "../model/shape.ts";
import { Tensor } from "../resources/tensor.ts";
import { TensorLayouts } from "../memory/tensor_layouts.ts";
import { type TensorDescriptor, tensorShape } from "../model/tensor_shape.ts";
import { TexelBuffer } from "../resources/texel_buffer.ts";
import { copyTexture } from "./texture_copies.ts";

const halvers = new Map<ImageFormat, Builtin>();

function halverOf(format: ImageFormat): Builtin {
  const alias = (name: string, access: string): string =>
    `alias ${name} = texture_storage_3d<${wgslName(format)}, ${access}>;\n`;
  if (!halvers.has(format)) {
    halvers.set(format, { source: halve + alias("Larger", "read") + alias("Smaller", "write"), entryPoint: "main" });
  }
  return halvers.get(format)!;
}

/** Makes one runtime's images, texel buffers and tensors, and does the work on them that takes kernels. */
export class Images implements ImageHost {
  readonly owner: Queue;
  #layouts: TensorLayouts | undefined;

  constructor(queue: Queue) {
    this.owner = queue;
  }

  image(descriptor: ImageDescriptor): DeviceImage {
    const shape = imageShape(descriptor);
    const label = descriptor.label === undefined ? undefined : String(descriptor.label);
    const stride = levelOffset(shape, shape.mipLevelCount);
    const name = label === undefined ? "the image" : JSON.stringify(label);
    let contents = descriptor.data === undefined ? undefined : encodeLevel(shape, 0, descriptor.data, name);
    const layers = layersOf(shape);
    if (contents && layers > 1 && contents.length < layers * stride) {
      const [dense, size] = [contents, contents.length / layers];
      contents = new Uint8Array(layers * stride);
      for (let layer = 0; layer < layers; layer++) {
        contents.set(dense.subarray(layer * size, (layer + 1) * size), layer * stride);
      }
    }
    const allocation = this.owner.machine.memory.allocate(imageBytes(shape, stride), label, contents);
    return new DeviceImage(this, allocation, WHOLE, shape, stride);
  }

  #checkBuffer(buffer: unknown, what: string): DeviceBuffer<unknown> {
    if (checkResource(buffer, this.owner, `the buffer of ${what}`) instanceof DeviceBuffer) {
      return buffer as DeviceBuffer<unknown>;
    }
    throw new UsageError(`${what} is a view of a buffer, not of ${describe(buffer)}`);
  }

  texelBuffer(buffer: unknown, format: ImageFormat): TexelBuffer {
    return new TexelBuffer(this.#checkBuffer(buffer, "a texel buffer"), format);
  }

  tensor(buffer: unknown, descriptor: TensorDescriptor): Tensor {
    const base = this.#checkBuffer(buffer, "a tensor");
    const checked = tensorShape(descriptor, { byteLength: base.byteLength, scalar: base.type.scalar });
    return new Tensor(this.#layouts ??= new TensorLayouts(this.owner.machine.memory), base, checked);
  }

  /** One layer of one level as a 3D image, so that one kernel serves every dimension. */
  #volume(image: DeviceImage, level: number, layer: number): DeviceImage {
    const [width, height, depthOrArrayLayers] = levelExtent(image, level);
    const shape = {
      format: image.format,
      dimension: "3d",
      width,
      height,
      depthOrArrayLayers,
      mipLevelCount: 1,
    } as const;
    return new DeviceImage(this, image.levelRange(level, layer), BORROWED, shape, 0);
  }

  generateMips(image: DeviceImage): void {
    const { owner: queue } = this;
    const { name } = image.live().allocation;
    if (formatInfo(image.format).scalar !== "f32") {
      throw new UsageError(
        `mips of ${name} cannot be generated: ${image.format} holds integers, which have no average`,
      );
    }
    const commands: Command[] = [];
    // As a list, the dispatches keep their order: a batch, which would not keep it, refuses a list.
    queue.record((command) => commands.push(command), () => {
      for (let level = 1; level < image.mipLevelCount; level++) {
        for (let layer = 0; layer < layersOf(image); layer++) {
          const args = { larger: this.#volume(image, level - 1, layer), smaller: this.#volume(image, level, layer) };
          queue.dispatch(queue.builtins.kernel(halverOf(image.format)), { args, threads: levelExtent(image, level) });
        }
      }
    });
    queue.issue({ kind: "run", recording: seal(`the mips of ${name}`, commands), times: 1 });
  }

  copyTexture(image: DeviceImage, texture: GPUTexture, direction: "from" | "to"): void {
    copyTexture(this.owner, image, texture, direction);
    if (direction === "from") this.owner.tap?.imported(image.range);
  }
}
