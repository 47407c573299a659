/** The sections on what is in memory when the script ends. */
import { hex } from "../../runtime/base/scalar_text.ts";
import { DeviceBuffer, DeviceImage, Heap, type Inspection, type Resource, SamplerHeap } from "../../runtime/mod.ts";
import { clipped, html, type Markup } from "./html.ts";
import { badge, count, leftOut, name, size, table, target } from "./parts.ts";

const MOST_RESOURCES = 200;
const MOST_HEAPS = 16;
const MOST_SLOTS = 128;
const MAP_WIDTH = 1000;

function kindOf(resource: Resource): string {
  return resource instanceof Heap ? "heap" : resource instanceof DeviceImage ? "image" : "buffer";
}

export function shapeOf(resource: Resource): string {
  if (resource instanceof DeviceBuffer) return `${clipped(resource.type.name, 80)}[${resource.length}]`;
  if (resource instanceof Heap) {
    return count(resource.length, resource instanceof SamplerHeap ? "sampler slot" : "slot");
  }
  const { dimension, format, mipLevelCount: levels } = resource as DeviceImage;
  const axes = (resource as DeviceImage).size().slice(0, dimension === "1d" ? 1 : dimension === "2d" ? 2 : 3);
  return `${dimension} ${format}[${axes.join(", ")}]${levels > 1 ? `, ${levels} levels` : ""}`;
}

/** Resources that start within one unit of the map share a bar, which keeps the map small. */
function map(resources: readonly Resource[]): Markup {
  const endOf = ({ address, byteLength }: Resource): number => Number(address) + Math.max(1, byteLength);
  const end = endOf(resources[resources.length - 1]);
  const groups = Map.groupBy(resources, ({ address }) => Math.floor(Number(address) / end * MAP_WIDTH));
  const bars = Array.from(groups, ([x, group]) => {
    const last = group[group.length - 1];
    const width = Math.max(1, endOf(last) / end * MAP_WIDTH - x - 1).toFixed(1);
    const others = group.length > 1 ? ` and ${group.length - 1} more` : "";
    const title = html`<title>${clipped(last.label ?? hex(last.address), 40)}${others}</title>`;
    return html`<rect class="${kindOf(last)}" x="${x}" width="${width}" height="1">${title}</rect>`;
  });
  const text = `A map of ${count(resources.length, "resource")} by address, which the table below lists`;
  const svg = html`
    <svg class="map" role="img" aria-label="${text}" viewBox="0 0 ${MAP_WIDTH} 1"
      preserveAspectRatio="none">${bars}</svg>
  `;
  return html`${svg}<p class="axis"><span>0x0</span><span>${hex(end)}</span></p>`;
}

export function memorySection({ resources }: Inspection): Markup | false {
  if (resources.length === 0) return false;
  const largest = resources.toSorted((a, b) => b.byteLength - a.byteLength).slice(0, MOST_RESOURCES);
  const rows = largest.sort((a, b) => Number(a.address - b.address)).map((resource) => [
    html`<code>${hex(resource.address)}</code>`,
    html`${badge(kindOf(resource))} ${name(resource.label)}`,
    html`<code>${shapeOf(resource)}</code>`,
    size(resource.byteLength),
  ]);
  const listing = table(["Address", "Resource", "Type", "Size"], rows);
  return html`${map(resources)}${listing}${leftOut(resources.length - rows.length, "small resource")}`;
}

export async function heapSection(inspection: Inspection): Promise<Markup | false> {
  const { resources, bound } = inspection;
  const heaps = [...new Set([...bound, ...resources.filter((resource) => resource instanceof Heap)])];
  const cards = await Promise.all(
    heaps.slice(0, MOST_HEAPS).map(async (heap) => {
      const { targets, used } = await inspection.slots(heap, MOST_SLOTS);
      const fill = html`<span class="dim">${used.toLocaleString("en")} of ${shapeOf(heap)} set</span>`;
      const title = html`<h3>${name(heap.label)} ${bound.includes(heap) && badge("heap", "bound")} ${fill}</h3>`;
      const rows = targets.map((item) => [html`<code>${item.slot}</code>`, target(item)]);
      return html`${title}${used > 0 && table(["Slot", "Holds"], rows)}${leftOut(used - rows.length, "slot")}`;
    }),
  );
  return heaps.length > 0 && html`${cards}${leftOut(heaps.length - cards.length, "heap")}`;
}
