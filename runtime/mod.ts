/**
 * Cairn's runtime, without the script language.
 *
 * @module
 */
export { replay, snapshot, startCapture } from "./capture/mod.ts";
export type { Capture, CaptureOptions, Replay } from "./capture/types.ts";
export type { Argument, Arguments } from "./commands/arguments.ts";
export { type Fault, FaultError, type FaultKind } from "./commands/fault.ts";
export type { CombinedImageSampler, HandleArgument } from "./commands/handle_arguments.ts";
export type { Extent, Job } from "./commands/job.ts";
export { Kernel } from "./commands/kernel.ts";
export type { DispatchInfo } from "./commands/launch.ts";
export { Batch, CommandList } from "./commands/recordings.ts";
export type { GeneratedCommands } from "./commands/sequences.ts";
export { checkTokens, type StreamLayout, type Token, type TokenStream } from "./commands/tokens.ts";
export type { KernelOptions } from "./compiler/analysis.ts";
export { type BindingInfo, compile, type EmitOptions, Program } from "./compiler/program.ts";
export * from "./errors.ts";
export { Heap, ResourceHeap, SamplerHeap } from "./heaps/heap.ts";
export type {
  Mapping,
  MappingFields,
  MappingSource,
  ResourceKind,
  ResourceMask,
  SamplerMappingFields,
} from "./heaps/mapping.ts";
export { type FormatInfo, formatInfo, IMAGE_FORMATS, type ImageFormat } from "./images/formats.ts";
export { DeviceImage } from "./images/image.ts";
export type { AddressMode, BorderColor, CompareFunction, FilterMode, SamplerDescriptor } from "./images/sampler.ts";
export { Sampler } from "./images/sampler.ts";
export type { ImageDescriptor, ImageShape, ImageViewDescriptor } from "./images/shape.ts";
export { imageShape, imageViewShape } from "./images/shape.ts";
export type { ImageDimension } from "./images/tags.ts";
export { Tensor } from "./images/tensor.ts";
export { type TensorDescriptor, type TensorElement, tensorShape } from "./images/tensor_shape.ts";
export { TexelBuffer } from "./images/texel_buffer.ts";
export { type Components, decodeTexels, encodeTexels, type TexelData } from "./images/texels.ts";
export { inspect } from "./inspect/inspect.ts";
export type { Inspection, JobInfo, ResolvedBinding, Target } from "./inspect/types.ts";
export type { Limits } from "./limits.ts";
export { type ArrayFor, DeviceBuffer } from "./memory/buffer.ts";
export { DataType, dataType, type TypeMember } from "./memory/data_type.ts";
export type { BufferData } from "./memory/elements.ts";
export type { Addressable, Value } from "./memory/pack.ts";
export { Resource, type ResourceOptions } from "./memory/resource.ts";
export type { ScalarArrays, TypedArray } from "./memory/scalar_codecs.ts";
export type { RuntimeOptions } from "./options.ts";
export { Runtime } from "./runtime.ts";
export type { Origin, Place } from "./source.ts";
