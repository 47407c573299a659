/** The names that WGSL, and Cairn's extensions to it, give a meaning. */

function words(text: string): string[] {
  return text.trim().split(/\s+/);
}

export const KEYWORDS: ReadonlySet<string> = new Set(words(`
  alias break case const const_assert continue continuing default diagnostic discard else enable false fn for if let
  loop override requires return struct switch true var while`));

/** Words that WGSL keeps for later. No declaration may have one as its name. */
export const RESERVED: ReadonlySet<string> = new Set(words(`
  NULL Self abstract active alignas alignof as asm asm_fragment async attribute auto await become cast catch class
  co_await co_return co_yield coherent column_major common compile compile_fragment concept const_cast consteval
  constexpr constinit crate debugger decltype delete demote demote_to_helper do dynamic_cast enum explicit export
  extends extern external fallthrough filter final finally friend from fxgroup get goto groupshared highp impl
  implements import inline instanceof interface layout lowp macro macro_rules match mediump meta mod module move mut
  mutable namespace new nil noexcept noinline nointerpolation non_coherent noncoherent noperspective null nullptr of
  operator package packoffset partition pass patch pixelfragment precise precision premerge priv protected pub public
  readonly ref regardless register reinterpret_cast require resource restrict self set shared sizeof smooth snorm static
  static_assert static_cast std subroutine super target template this thread_local throw trait try type typedef typeid
  typename typeof union unless unorm unsafe unsized use using varying virtual volatile wgsl where with writeonly yield`));

const SIZES = ["2", "3", "4"];
const VECTORS = SIZES.flatMap((n) => ["", "f", "h", "i", "u"].map((suffix) => `vec${n}${suffix}`));
const MATRICES = SIZES.flatMap((c) => SIZES.flatMap((r) => ["", "f", "h"].map((suffix) => `mat${c}x${r}${suffix}`)));
const TEXTURES = words(`
  1d 2d 2d_array 3d cube cube_array multisampled_2d depth_multisampled_2d external storage_1d storage_2d
  storage_2d_array storage_3d depth_2d depth_2d_array depth_cube depth_cube_array`).map((shape) => `texture_${shape}`);

const COMBINED = TEXTURES.filter((name) => !/storage|multisampled|external/.test(name)).map((name) =>
  `combined_${name}`
);

export const TYPE_NAMES: ReadonlySet<string> = new Set([
  ...words("bool f16 f32 i32 u32 array atomic ptr binding_array sampler sampler_comparison texel_buffer tensor"),
  ...words("input_attachment acceleration_structure"),
  ...[VECTORS, MATRICES, TEXTURES, COMBINED].flat(),
]);

export const ACCESS_MODES = ["read", "write", "read_write"] as const;
export const ADDRESS_SPACES = ["function", "private", "workgroup", "uniform", "storage", "immediate"] as const;

export const TEXEL_FORMATS: readonly string[] = words(`
  rgba8unorm rgba8snorm rgba8uint rgba8sint rgba16unorm rgba16snorm rgba16uint rgba16sint rgba16float rg8unorm rg8snorm
  rg8uint rg8sint rg16unorm rg16snorm rg16uint rg16sint rg16float r32uint r32sint r32float rg32uint rg32sint rg32float
  rgba32uint rgba32sint rgba32float bgra8unorm r8unorm r8snorm r8uint r8sint r16unorm r16snorm r16uint r16sint r16float
  rgb10a2unorm rgb10a2uint rg11b10ufloat rgba8unorm_srgb bgra8unorm_srgb rgb9e5ufloat depth32float`);

export const FUNCTION_NAMES: ReadonlySet<string> = new Set(words(`
  bitcast all any select arrayLength abs acos acosh asin asinh atan atanh atan2 ceil clamp cos cosh countLeadingZeros
  countOneBits countTrailingZeros cross degrees determinant distance dot dot4U8Packed dot4I8Packed exp exp2 extractBits
  faceForward firstLeadingBit firstTrailingBit floor fma fract frexp insertBits inverseSqrt ldexp length log log2 max
  min mix modf normalize pow quantizeToF16 radians reflect refract reverseBits round saturate sign sin sinh smoothstep
  sqrt step tan tanh transpose trunc dpdx dpdxCoarse dpdxFine dpdy dpdyCoarse dpdyFine fwidth fwidthCoarse fwidthFine
  textureDimensions textureGather textureGatherCompare textureLoad textureNumLayers textureNumLevels textureNumSamples
  textureSample textureSampleBias textureSampleCompare textureSampleCompareLevel textureSampleGrad textureSampleLevel
  textureSampleBaseClampToEdge textureStore atomicLoad atomicStore atomicAdd atomicSub atomicMax atomicMin atomicAnd
  atomicOr atomicXor atomicExchange atomicCompareExchangeWeak pack4x8snorm pack4x8unorm pack4xI8 pack4xU8 pack4xI8Clamp
  pack4xU8Clamp pack2x16snorm pack2x16unorm pack2x16float unpack4x8snorm unpack4x8unorm unpack4xI8 unpack4xU8
  unpack2x16snorm unpack2x16unorm unpack2x16float storageBarrier textureBarrier workgroupBarrier workgroupUniformLoad
  subgroupAdd subgroupExclusiveAdd subgroupInclusiveAdd subgroupAll subgroupAnd subgroupAny subgroupBallot
  subgroupBroadcast subgroupBroadcastFirst subgroupElect subgroupMax subgroupMin subgroupMul subgroupExclusiveMul
  subgroupInclusiveMul subgroupOr subgroupShuffle subgroupShuffleDown subgroupShuffleUp subgroupShuffleXor subgroupXor
  quadBroadcast quadSwapDiagonal quadSwapX quadSwapY tensorLoad tensorStore tensorShape tensorStrides print
  assert`));

export const PREDECLARED: ReadonlySet<string> = new Set(
  [...TYPE_NAMES, ...ACCESS_MODES, ...ADDRESS_SPACES, ...TEXEL_FORMATS, ...FUNCTION_NAMES],
);

/** The names of an optional extension that Cairn lacks, which needs no directive. */
export const LACKING: ReadonlyMap<string, string> = new Map(
  words("buffer bufferView bufferArrayView bufferLength").map((name) => [name, "buffer views"]),
);

/** Attributes whose arguments are plain words, which no declaration can shadow. */
export const WORD_ATTRIBUTES: ReadonlySet<string> = new Set(["builtin", "interpolate", "diagnostic"]);
