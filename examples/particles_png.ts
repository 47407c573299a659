/**
 * Saves a frame of particles.ts, and checks it against the same orbits on the CPU.
 *
 *     deno run --allow-read --allow-write examples/particles_png.ts [frame.png]
 */
import { Runtime } from "@cairn/gpu";
import { save } from "@cairn/gpu/data";
import { createScene, startingParticles, STEPS_IN_FRAME, TICK } from "./particles.ts";

const [SIZE, FRAMES, format] = [512, 30, "rgba8unorm"] as const;

await using gpu = await Runtime.create();
const draw = await createScene(gpu, format);
const usage = GPUTextureUsage.RENDER_ATTACHMENT | GPUTextureUsage.COPY_SRC;
const target = gpu.device.createTexture({ size: [SIZE, SIZE], format, usage });
for (let frame = 0; frame < FRAMES; frame++) draw(target);
const picture = gpu.image({ format, size: [SIZE, SIZE] });
picture.copyFrom(target);
await save(picture, Deno.args[0] ?? "frame.png");

const pixels = await picture.readBytes();
const missing = startingParticles().filter(([x, y, u, v]) => {
  for (let step = 0; step < FRAMES * STEPS_IN_FRAME; step++) {
    const pull = TICK * (x * x + y * y + 0.05) ** -1.5;
    [u, v] = [u - pull * x, v - pull * y];
    [x, y] = [x + TICK * u, y + TICK * v];
  }
  return pixels[4 * (SIZE * Math.floor(SIZE * (1 - y) / 2) + Math.floor(SIZE * (1 + x) / 2)) + 1] === 0;
});
// Rounding puts a few on the next pixel.
if (missing.length > 40) throw new Error(`${missing.length} particles are not where the CPU has them`);
console.log("the particles in the frame match the CPU");
