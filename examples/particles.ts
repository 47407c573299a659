/**
 * Particles that Cairn moves and an ordinary render pass draws, from the same `GPUBuffer`. particles_png.ts saves a
 * frame under Deno. In a browser, bundle this file and call `animate(canvas.getContext("webgpu"))`.
 */
import { Runtime } from "@cairn/gpu/runtime";

export const COUNT = 4096;
export const STEPS_IN_FRAME = 4;
export const TICK = 0.005;

const MOVE = `
  struct Particle { position: vec2f, velocity: vec2f }
  @group(0) @binding(0) var<storage, read_write> particles: array<Particle>;
  @compute @workgroup_size(64) fn orbit(@builtin(global_invocation_id) id: vec3u) {
    if id.x >= arrayLength(&particles) { return; }
    var p = particles[id.x];
    p.velocity -= ${TICK} * p.position / pow(dot(p.position, p.position) + 0.05, 1.5);
    p.position += ${TICK} * p.velocity;
    particles[id.x] = p;
  }`;

const DRAW = `
  struct Point { @builtin(position) position: vec4f, @location(0) colour: vec4f }
  @vertex fn place(@location(0) particle: vec4f) -> Point {
    let heat = saturate(length(particle.zw) - 0.7);
    return Point(vec4f(particle.xy, 0, 1), vec4f(0.3 + heat, 0.7, 1.2 - heat, 1));
  }
  @fragment fn shade(point: Point) -> @location(0) vec4f { return point.colour; }`;

/** Two arms of particles, each about fast enough to circle the centre. */
export function startingParticles(): number[][] {
  return Array.from({ length: COUNT }, (_, n) => {
    const [radius, angle] = [0.15 + 0.75 * n / COUNT, Math.PI * n + 0.4 * Math.sin(n * n)];
    const [x, y, turning] = [radius * Math.cos(angle), radius * Math.sin(angle), (radius * radius + 0.05) ** -0.75];
    return [x, y, -turning * y, turning * x];
  });
}

/** Returns a function that moves the particles on and draws them to `target`. */
export async function createScene(gpu: Runtime, format: GPUTextureFormat): Promise<(target: GPUTexture) => void> {
  const { device } = gpu;
  const usage = GPUBufferUsage.VERTEX | GPUBufferUsage.STORAGE | GPUBufferUsage.COPY_DST;
  const vertices = device.createBuffer({ size: 16 * COUNT, usage });
  const particles = gpu.importBuffer(vertices, "vec4f");
  particles.write(startingParticles());
  const orbit = await gpu.kernel(MOVE);
  const module = device.createShaderModule({ code: DRAW });
  const pipeline = device.createRenderPipeline({
    layout: "auto",
    vertex: {
      module,
      buffers: [{ arrayStride: 16, attributes: [{ shaderLocation: 0, offset: 0, format: "float32x4" }] }],
    },
    fragment: { module, targets: [{ format }] },
    primitive: { topology: "point-list" },
  });
  return (target) => {
    for (let step = 0; step < STEPS_IN_FRAME; step++) gpu.dispatch(orbit, { args: { particles }, threads: COUNT });
    gpu.flush(); // Cairn's work reaches the queue before the render pass does.
    const encoder = device.createCommandEncoder();
    const pass = encoder.beginRenderPass({
      colorAttachments: [{ view: target.createView(), clearValue: [0, 0, 0, 1], loadOp: "clear", storeOp: "store" }],
    });
    pass.setPipeline(pipeline);
    pass.setVertexBuffer(0, vertices);
    pass.draw(COUNT);
    pass.end();
    device.queue.submit([encoder.finish()]);
  };
}

/** Draws so many `frames` on a canvas, waiting for `nextFrame` between them. */
export async function animate(
  context: GPUCanvasContext,
  frames = Infinity,
  nextFrame = (): Promise<unknown> => new Promise((resolve) => setTimeout(resolve, 16)),
): Promise<void> {
  const [gpu, format] = [await Runtime.create(), navigator.gpu.getPreferredCanvasFormat()];
  const draw = await createScene(gpu, format);
  context.configure({ device: gpu.device, format });
  for (let frame = 0; frame < frames; frame++) {
    if (frame > 0) await nextFrame();
    draw(context.getCurrentTexture());
  }
}
