/** An image in memory. */
export interface Pixels {
  /** In pixels. */
  readonly width: number;
  /** In pixels. */
  readonly height: number;
  /** 1 for grey, 2 for grey and alpha, 3 for RGB and 4 for RGBA. Alpha is not premultiplied. */
  readonly channels: number;
  /** Samples from 0 to 1: rows from the top, with the channels of a pixel together. */
  readonly values: Float32Array;
  /** The bits in each sample of the file, 8 by default. Files with fewer count as 8. */
  readonly depth?: 8 | 16;
}

/** The values of `pixels` with four channels: grey is repeated, and a missing alpha is 1. */
export function toRgba({ width, height, channels, values }: Pixels): Float32Array {
  if (channels === 4) return values;
  const rgba = new Float32Array(width * height * 4);
  for (let from = 0, to = 0; to < rgba.length; from += channels, to += 4) {
    for (let channel = 0; channel < 3; channel++) rgba[to + channel] = values[from + (channels === 3 ? channel : 0)];
    rgba[to + 3] = channels === 2 ? values[from + 1] : 1;
  }
  return rgba;
}
