/** Draws measurements as bars on a logarithmic scale, in SVG. */
import type { Measurement } from "./harness.ts";

const [LEFT, RIGHT, TOP, ROW] = [470, 900, 44, 22];
const TICKS = [0.5, 1, 3, 10, 30, 100];
const LEAST = 0.25;
const MOST = 250;

function position(speed: number): number {
  const clamped = Math.min(MOST, Math.max(LEAST, speed));
  return Math.round(LEFT + (RIGHT - LEFT) * Math.log(clamped / LEAST) / Math.log(MOST / LEAST));
}

function text(x: number, y: number, anchor: string, content: string): string {
  const escaped = content.replace(/[<>&]/g, (character) => `&#${character.charCodeAt(0)};`);
  return `<text x="${x}" y="${y}" text-anchor="${anchor}">${escaped}</text>`;
}

function bar({ case: name, entry, time, baseline }: Measurement, index: number): string[] {
  const [speed, y] = [baseline / time, TOP + index * ROW];
  const [from, to] = [position(Math.min(1, speed)), position(Math.max(1, speed))];
  const fill = speed < 1 ? "#c2571a" : "#1f6fb2";
  return [
    text(LEFT - 8, y + 12, "end", `${name}: ${entry}`),
    `<rect x="${from}" y="${y}" width="${Math.max(1, to - from)}" height="15" fill="${fill}"/>`,
    text(to + 5, y + 12, "start", `${speed.toFixed(speed < 10 ? 2 : 0)}×`),
  ];
}

export function chart(measurements: readonly Measurement[]): string {
  const bottom = TOP + measurements.length * ROW;
  const grid = TICKS.flatMap((tick) => [
    `<path d="M${position(tick)} ${TOP - 6}V${bottom}" stroke="${tick === 1 ? "#444" : "#ddd"}"/>`,
    text(position(tick), bottom + 16, "middle", `${tick}×`),
  ]);
  const box = `0 0 ${RIGHT + 20} ${bottom + 28}`;
  return [
    `<svg xmlns="http://www.w3.org/2000/svg" viewBox="${box}" font-family="sans-serif" font-size="12">`,
    `<rect width="100%" height="100%" fill="#fff"/>`,
    text(position(1), 22, "middle", "Speed relative to plain WebGPU (right is faster)"),
    ...grid,
    ...measurements.flatMap(bar),
    "</svg>\n",
  ].join("\n");
}
