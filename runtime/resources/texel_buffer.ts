import { UsageError } from "../base/errors.ts";
import { type DescriptorKind, WORD } from "../model/descriptor.ts";
import { Resource, subrange } from "./resource.ts";
import { checkInteger } from "../base/validate.ts";
import { formatInfo, type ImageFormat } from "../model/formats.ts";
import { IMAGE_WORD, SHIFT } from "../model/tags.ts";
import { type Components, decodeTexels, encodeTexels, type TexelData } from "../model/texels.ts";

/** A view of a buffer's bytes as texels of a format. Make one with `gpu.texelBuffer(buffer, format)`. */
export class TexelBuffer extends Resource {
  /** The format of its texels. */
  readonly format: ImageFormat;
  /** How many texels it has. */
  readonly length: number;
  readonly #code: number;

  /** @internal */
  constructor(buffer: Resource, format: ImageFormat, readOnly: boolean = buffer.view.readOnly) {
    super(buffer.owner, buffer.live(), { owns: false, readOnly });
    const { bytes, code } = formatInfo(format);
    const { allocation, size } = this.range;
    if (size % bytes !== 0) {
      throw new UsageError(`the ${size} bytes of ${allocation.name} are no whole count of ${format} texels`);
    }
    this.format = format;
    this.length = size / bytes;
    this.#code = code;
  }

  /** A view that kernels cannot write through. */
  readOnly(): TexelBuffer {
    return new TexelBuffer(this, this.format, true);
  }

  /** Writes `data` from texel `start` on, after all earlier work. */
  write(data: TexelData, start = 0): void {
    const range = this.live();
    const { bytes: size } = formatInfo(this.format);
    const bytes = encodeTexels(this.format, data);
    const count = bytes.length / size;
    if (checkInteger(start, "the start of a write") + count > this.length) {
      const { name } = range.allocation;
      throw new UsageError(`${count} texels from texel ${start} do not fit in ${name}, which has ${this.length}`);
    }
    this.owner.write(subrange(range, start * size, bytes.length), bytes);
  }

  /** The components of its texels, as they are after all earlier work. */
  async read(): Promise<Components> {
    return decodeTexels(this.format, await this.readBytes());
  }

  /** @internal */
  override get descriptorKind(): DescriptorKind {
    return "texelBuffer";
  }

  /** @internal To a kernel it is a 1D image of one level. */
  override describe(words: Uint32Array): void {
    super.describe(words);
    words[WORD.tag] |= this.#code << SHIFT.FORMAT | 1 << SHIFT.LEVELS;
    words[IMAGE_WORD.width] = this.length;
    words[IMAGE_WORD.heightAndDepth] = 1 | 1 << 16;
  }

  /** What Deno's REPL and `console.log` show. */
  [Symbol.for("Deno.customInspect")](): string {
    return this.summary("TexelBuffer", `${this.format}[${this.length}]`);
  }
}
