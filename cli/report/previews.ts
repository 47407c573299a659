/** Small pictures of images. */
import { encodePng } from "../../dsl/data/png.ts";
import { decodeTexels, DeviceImage, formatInfo, type Inspection } from "../../runtime/mod.ts";
import { base64, html, type Markup } from "./html.ts";
import { shapeOf } from "./memory.ts";
import { leftOut, name } from "./parts.ts";

const MOST_IMAGES = 24;
const MOST_SIDE = 128;

/** The nearest texels of the first layer, so that only a preview's worth is ever decoded. */
async function sample(image: DeviceImage): Promise<{ width: number; height: number; values: Float32Array }> {
  const layer = image.dimension === "3d" ? image : image.createView({ dimension: "2d" });
  const [stored, { bytes }] = [await layer.readBytes(), formatInfo(image.format)];
  const step = Math.max(1, image.width / MOST_SIDE, image.height / MOST_SIDE);
  const [width, height] = [image.width, image.height].map((side) => Math.max(1, Math.floor(side / step)));
  const picked = new Uint8Array(width * height * bytes);
  for (let pixel = 0; pixel < width * height; pixel++) {
    const at = (Math.floor(Math.floor(pixel / width) * step) * image.width + Math.floor(pixel % width * step)) * bytes;
    picked.set(stored.subarray(at, at + bytes), pixel * bytes);
  }
  return { width, height, values: Float32Array.from(decodeTexels(image.format, picked)) };
}

function toSrgb(linear: number): number {
  return linear <= 0.0031308 ? 12.92 * linear : 1.055 * linear ** (1 / 2.4) - 0.055;
}

async function preview(image: DeviceImage): Promise<Markup> {
  const { width, height, values } = await sample(image);
  const channels = values.length / (width * height);
  const colours = values.filter((value, at) => at % channels < 3 && Number.isFinite(value));
  const low = colours.reduce((least, value) => Math.min(least, value), 0);
  const high = colours.reduce((most, value) => Math.max(most, value), 1);
  // Only in these formats is the fourth channel likely to be opacity.
  const hasAlpha = channels === 4 && image.format.includes("unorm");
  const rgba = Float32Array.from({ length: 4 * width * height }, (_, at) => {
    const [first, channel] = [(at >> 2) * channels, at & 3];
    if (channel === 3) return hasAlpha ? values[first + 3] : 1;
    if (channels === 2 && channel === 2) return 0;
    const shade = (values[first + (channels === 1 ? 0 : channel)] - low) / (high - low);
    return image.format.endsWith("srgb") ? toSrgb(shade) : shade;
  });
  const png = base64(encodePng({ width, height, channels: 4, values: rgba }));
  const notes = [
    shapeOf(image),
    image.depthOrArrayLayers > 1 && `first ${image.dimension === "3d" ? "slice" : "layer"}`,
    (low < 0 || high > 1) && `black is ${Number(low.toPrecision(4))}, white ${Number(high.toPrecision(4))}`,
  ].filter(Boolean).map((note) => html`<span class="dim">${note}</span>`);
  const picture = html`<img alt="A preview of ${image.label ?? "an image"}" src="data:image/png;base64,${png}">`;
  return html`<figure>${picture}<figcaption>${name(image.label)}${notes}</figcaption></figure>`;
}

export async function imageSection({ resources }: Inspection): Promise<Markup | false> {
  const images = resources.filter((resource) => resource instanceof DeviceImage);
  const figures: Markup[] = [];
  for (const image of images.slice(0, MOST_IMAGES)) figures.push(await preview(image));
  const rest = leftOut(images.length - figures.length, "image");
  return images.length > 0 && html`<div class="gallery">${figures}</div>${rest}`;
}
