/**
 * Cairn's runtime, without the script language.
 *
 * @module
 */
export { replay, snapshot, startCapture } from "./capture/mod.ts";
export type { Capture, CaptureOptions, Replay } from "./capture/types.ts";
export type { Argument, Arguments } from "./jobs/arguments.ts";
export { type Fault, FaultError, type FaultKind } from "./launch/fault.ts";
export type { CombinedImageSampler, HandleArgument } from "./jobs/handle_arguments.ts";
export type { Extent, Job } from "./jobs/job.ts";
export { Kernel } from "./kernels/kernel.ts";
export { Printed, type PrintedValue } from "./launch/print_log.ts";
export type { Checks } from "./compiler/checks.ts";
export type { DispatchInfo } from "./launch/launch.ts";
export { Batch, CommandList } from "./schedule/recordings.ts";
export type { GeneratedCommands } from "./jobs/sequences.ts";
export { checkTokens, type StreamLayout, type Token, type TokenStream } from "./jobs/tokens.ts";
export type { KernelOptions } from "./compiler/analysis.ts";
export { type BindingInfo, compile, type EmitOptions, Program } from "./compiler/program.ts";
export * from "./base/errors.ts";
export { Heap, ResourceHeap, SamplerHeap } from "./resources/heap.ts";
export type {
  Mapping,
  MappingFields,
  MappingSource,
  ResourceKind,
  ResourceMask,
  SamplerMappingFields,
} from "./model/mapping.ts";
export { type FormatInfo, formatInfo, IMAGE_FORMATS, type ImageFormat } from "./model/formats.ts";
export { DeviceImage } from "./resources/image.ts";
export type { AddressMode, BorderColor, CompareFunction, FilterMode, SamplerDescriptor } from "./model/sampler.ts";
export { Sampler } from "./model/sampler.ts";
export type { ImageDescriptor, ImageShape, ImageViewDescriptor } from "./model/shape.ts";
export { imageShape, imageViewShape } from "./model/shape.ts";
export type { ImageDimension } from "./model/tags.ts";
export { Tensor } from "./resources/tensor.ts";
export { type TensorDescriptor, type TensorElement, tensorShape } from "./model/tensor_shape.ts";
export { TexelBuffer } from "./resources/texel_buffer.ts";
export { type Components, decodeTexels, encodeTexels, type TexelData } from "./model/texels.ts";
export { inspect } from "./inspect.ts";
export type { Inspection, JobInfo, ResolvedBinding, Target } from "./jobs/job_info.ts";
export type { DescriptorLimits, Limits } from "./limits.ts";
export { type ArrayFor, type ArrayKind, DeviceBuffer } from "./resources/buffer.ts";
export { DataType, dataType, type TypeMember } from "./model/data_type.ts";
export type { BufferData } from "./resources/elements.ts";
export type { Addressable, Value } from "./model/pack.ts";
export { Resource, type ResourceOptions } from "./resources/resource.ts";
export type { ScalarArrays, TypedArray } from "./model/scalar_codecs.ts";
export type { RuntimeOptions } from "./options.ts";
/** The checks that a runtime makes on its calls, for tools that have no GPU. */
export * as rules from "./rules.ts";
export { Runtime } from "./runtime.ts";
export type { Origin, Place } from "./base/source.ts";
