/** What buffers, images, tensors and their parts have in common: elements that can be read, and mostly written. */
import type { DataType, DeviceBuffer, ImageFormat, ImageShape, Resource, rules } from "../../runtime/mod.ts";
import { flatten, leavesOf, type Scalars } from "../shape.ts";
import type { Handle } from "./handle.ts";

/** Elements that `expect`, `until` and `print` can read. */
export abstract class Elements {
  /** That of the buffer or image whose memory they are in. */
  abstract readonly handle: Handle<Resource>;
  abstract readonly noun: string;
  /** What an element reads as. */
  abstract readonly type: DataType;
  abstract readonly length: number;
  /** Present for `x[i]`, which is one element and no list. It counts the elements from there to the end of `x`. */
  abstract readonly room?: number;
  /** How a script would name the element at `index`. */
  abstract nameOf(index: number): string;
  abstract slice(start: number, end: number, room?: number): Elements;
  abstract read(): Promise<Scalars>;

  /** `scalars`, which are values of the type, as they would read back after being stored here. */
  rounded(scalars: Scalars): Scalars {
    return scalars;
  }
}

/** Bytes that lie side by side on the device. `at` is their place among the packed elements that were asked for. */
export interface Run {
  readonly at: number;
  readonly bytes: DeviceBuffer<Uint8Array>;
}

/** Elements that are whole bytes of device memory, so that they can be written, copied and saved. */
export abstract class Stored extends Elements {
  /** Present for texels, whose bytes are not those of their type. */
  declare readonly format?: ImageFormat;
  /** Present for a whole image. */
  declare readonly image?: ImageShape;
  abstract readonly isReadOnly: boolean;
  /** The most runs that its elements lie in, which is what writing them costs. */
  abstract readonly runCount: number;
  abstract runs(start: number, end: number): Run[];
  abstract override slice(start: number, end: number, room?: number): Stored;

  /** The bytes from one element to the next, once they are packed. */
  get stride(): number {
    return this.type.stride;
  }

  get byteLength(): number {
    return this.length * this.stride;
  }

  /** The axes of an image or a tensor, outermost first. */
  get shape(): readonly number[] | undefined {
    return undefined;
  }

  decode(bytes: Uint8Array): Scalars {
    return flatten(this.type.unpack(bytes));
  }

  /** The elements' bytes, packed. */
  async readBytes(): Promise<Uint8Array> {
    const runs = this.runs(0, this.length);
    const parts = await Promise.all(runs.map(({ bytes }) => bytes.readBytes()));
    if (parts[0]?.length === this.byteLength) return parts[0];
    const packed = new Uint8Array(this.byteLength);
    parts.forEach((part, index) => packed.set(part, runs[index].at));
    return packed;
  }

  async read(): Promise<Scalars> {
    return this.decode(await this.readBytes());
  }

  write(packed: Uint8Array): void {
    for (const { at, bytes } of this.runs(0, this.length)) bytes.write(packed.subarray(at, at + bytes.length));
  }
}

/** An image, a texel buffer or a tensor. The classes are in images/, which only scripts that use them load. */
export abstract class FormattedValue extends Stored {
  readonly room = undefined;
  abstract readonly form: rules.ResourceForm;
  abstract readonly members: Readonly<Record<string, number | number[]>>;
  /** Whether it owns its memory. */
  abstract readonly isWhole: boolean;
  /** Its size along each coordinate of a subscript. */
  abstract readonly extents: readonly number[];
  /** The index of the element at `coordinates`. */
  abstract indexOf(coordinates: readonly number[]): number;
  abstract readOnly(): FormattedValue;
  abstract get(): Resource;

  slice(start: number, end: number, room?: number): Stored {
    return new Stretch(this, start, end - start, room);
  }
}

/** Consecutive elements of an image, a texel buffer or a tensor. */
class Stretch extends Stored {
  readonly handle: Handle<Resource>;
  readonly noun: string;
  readonly type: DataType;
  readonly isReadOnly: boolean;
  readonly runCount: number;
  override readonly format?: ImageFormat;

  constructor(readonly of: FormattedValue, readonly start: number, readonly length: number, readonly room?: number) {
    super();
    ({ handle: this.handle, type: this.type, isReadOnly: this.isReadOnly, format: this.format } = of);
    this.noun = `part of the ${of.noun}`;
    this.runCount = Math.min(of.runCount, length);
  }

  override get stride(): number {
    return this.of.stride;
  }

  nameOf(index: number): string {
    return this.of.nameOf(this.start + index);
  }

  slice(start: number, end: number, room?: number): Stored {
    return this.of.slice(this.start + start, this.start + end, room);
  }

  runs(start: number, end: number): Run[] {
    return this.of.runs(this.start + start, this.start + end);
  }

  override decode(bytes: Uint8Array): Scalars {
    return this.of.decode(bytes);
  }

  override rounded(scalars: Scalars): Scalars {
    return this.of.rounded(scalars);
  }
}

/** One channel of texels. It may share its bytes with the others, so it can only be read. */
export class Channel extends Elements {
  readonly handle: Handle<Resource>;
  readonly noun = "channel of";
  readonly type: DataType;
  readonly length: number;
  readonly room?: number;
  readonly #channels: number;

  /** `step` is how the script named channel number `channel`. */
  constructor(readonly of: Elements, readonly channel: number, readonly step: string) {
    super();
    ({ handle: this.handle, length: this.length, room: this.room } = of);
    this.type = of.type.members()[channel].type;
    this.#channels = leavesOf(of.type).length;
  }

  nameOf(index: number): string {
    return this.of.nameOf(index) + this.step;
  }

  slice(start: number, end: number, room?: number): Elements {
    return new Channel(this.of.slice(start, end, room), this.channel, this.step);
  }

  #pick(texels: Scalars): Scalars {
    return Array.from(
      { length: texels.length / this.#channels },
      (_, at) => texels[at * this.#channels + this.channel],
    );
  }

  async read(): Promise<Scalars> {
    return this.#pick(await this.of.read());
  }

  override rounded(scalars: Scalars): Scalars {
    const texels = new Float64Array(scalars.length * this.#channels);
    for (let at = 0; at < scalars.length; at++) texels[at * this.#channels + this.channel] = Number(scalars[at]);
    return this.#pick(this.of.rounded(texels));
  }
}
