/**
 * Copies between images and WebGPU's textures. WebGPU wants rows 256 bytes apart and an image has them side by side, so
 * each layer of each level passes through scratch memory and a kernel that changes the pitch.
 */
import type { Queue } from "./queue.ts";
import { LimitError, UsageError } from "../base/errors.ts";
import { describe } from "../base/validate.ts";
import { roundUp } from "../wgsl/layout.ts";
import source from "./builtin/repitch.wgsl" with { type: "text" };
import { formatInfo } from "../model/formats.ts";
import type { DeviceImage } from "../resources/image.ts";
import { layersOf, levelExtent } from "../model/shape.ts";

const REPITCH = { source, entryPoint: "main" };
const ROW_ALIGNMENT = 256;
const USAGE_NEEDED = { from: ["COPY_SRC", 1], to: ["COPY_DST", 2] } as const;

type Direction = keyof typeof USAGE_NEEDED;

function checkTexture(image: DeviceImage, texture: GPUTexture, direction: Direction): void {
  if (typeof texture?.createView !== "function") {
    throw new UsageError(`expected a GPUTexture, not ${describe(texture)}`);
  }
  const refuse = (why: string): never => {
    throw new UsageError(`${image.range.allocation.name} cannot be copied ${direction} the texture: ${why}`);
  };
  const summary = (one: DeviceImage | GPUTexture): string =>
    `${one.dimension === "3d" ? "3d " : ""}${one.format}[${one.width}, ${one.height}, ${one.depthOrArrayLayers}]`;
  const [usage, flag] = USAGE_NEEDED[direction];
  if (texture.sampleCount > 1) refuse("multisampled textures are not supported");
  if (summary(image) !== summary(texture)) refuse(`it is ${summary(image)}, and the texture is ${summary(texture)}`);
  if ((texture.usage & flag) === 0) refuse(`the texture lacks ${usage} usage`);
  if (direction === "to" && image.format === "depth32float") refuse("WebGPU allows no copy to depth32float");
}

function copyLayer(
  queue: Queue,
  image: DeviceImage,
  side: { texture: GPUTexture; mipLevel: number; origin: [number, number, number] },
  direction: Direction,
): void {
  const { builtins, machine: { memory, stream } } = queue;
  const { device } = stream;
  const extent = levelExtent(image, side.mipLevel);
  const [count, bytes] = [extent[1] * extent[2], extent[0] * formatInfo(image.format).bytes];
  const pitch = roundUp(bytes, ROW_ALIGNMENT);
  const size = pitch * count;
  if (size > device.limits.maxBufferSize) {
    const limit = `the device's maxBufferSize is ${device.limits.maxBufferSize}`;
    throw new LimitError(`a layer of ${image.range.allocation.name} takes ${size} bytes to copy, but ${limit}`);
  }
  const layer = image.levelRange(side.mipLevel, side.origin[2]);
  const dense = builtins.words({ ...layer, size: roundUp(layer.size, 4) });
  const staged = { buffer: stream.scratch("textures", size), bytesPerRow: pitch, rowsPerImage: extent[1] };
  const submit = (): void => {
    queue.flush();
    device.guard("a texture copy", () => {
      const encoder = device.gpu.createCommandEncoder();
      stream.recovery.tie(encoder);
      if (direction === "from") encoder.copyTextureToBuffer(side, staged, extent);
      else encoder.copyBufferToTexture(staged, side, extent);
      device.gpu.queue.submit([encoder.finish()]);
    });
  };
  const scratch = memory.allocateScratch(size, "padded rows");
  try {
    const padded = builtins.words(scratch);
    const [source, destination] = direction === "from" ? [padded, dense] : [dense, padded];
    const [source_pitch, destination_pitch] = direction === "from" ? [pitch, bytes] : [bytes, pitch];
    if (direction === "from") {
      submit();
      memory.pages.copyIn(staged.buffer, 0, scratch.address, size);
    }
    const rows = { count, bytes, source_pitch, destination_pitch };
    builtins.run(REPITCH, { args: { rows, source, destination }, threads: destination.length });
    if (direction === "to") {
      memory.pages.copyOut(scratch.address, size, staged.buffer, 0);
      submit();
    }
  } finally {
    memory.free(scratch);
  }
}

export function copyTexture(queue: Queue, image: DeviceImage, texture: GPUTexture, direction: Direction): void {
  queue.checkImmediate("a texture copy");
  image.live();
  checkTexture(image, texture, direction);
  queue.flush();
  for (let mipLevel = 0; mipLevel < Math.min(image.mipLevelCount, texture.mipLevelCount); mipLevel++) {
    for (let layer = 0; layer < layersOf(image); layer++) {
      copyLayer(queue, image, { texture, mipLevel, origin: [0, 0, layer] }, direction);
    }
  }
}
