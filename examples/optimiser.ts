/** Adam over 2,000 tensors of different sizes. Each step is one batch, and so one dispatch. */
import { Runtime } from "@cairn/gpu";

const TENSORS = 2000;
const STEPS = 3;
const [RATE, BETA1, BETA2, EPSILON] = [0.01, 0.9, 0.999, 1e-8];

await using gpu = await Runtime.create();
const adam = await gpu.kernel(
  `override rate: f32; override beta1: f32; override beta2: f32; override epsilon: f32;
  @group(0) @binding(0) var<storage, read_write> weights: array<f32>;
  @group(0) @binding(1) var<storage, read> gradients: array<f32>;
  @group(0) @binding(2) var<storage, read_write> moments: array<vec2f>;
  @group(0) @binding(3) var<uniform> correction: vec2f;
  @compute @workgroup_size(64) fn main(@builtin(global_invocation_id) id: vec3u) {
    if id.x >= arrayLength(&weights) { return; }
    let g = gradients[id.x];
    moments[id.x] = mix(vec2(g, g * g), moments[id.x], vec2(beta1, beta2));
    let m = moments[id.x] / correction;
    weights[id.x] -= rate * m.x / (sqrt(m.y) + epsilon);
  }`,
  { constants: { rate: RATE, beta1: BETA1, beta2: BETA2, epsilon: EPSILON } },
);

const tensors = Array.from({ length: TENSORS }, (_, t) => {
  const length = 1 + (t * 7919) % 300;
  return {
    weights: Float32Array.from({ length }, (_, i) => Math.sin(t + i)),
    gradients: Float32Array.from({ length }, (_, i) => Math.cos(t * i + 1)),
  };
});

// All jobs share this buffer, so a step changes eight bytes and the batch stays as it is.
const correction = gpu.buffer("vec2f", 1);
const jobs = tensors.map(({ weights, gradients }) => ({
  args: {
    weights: gpu.buffer(weights),
    gradients: gpu.buffer(gradients),
    moments: gpu.buffer("vec2f", weights.length),
    correction,
  },
  threads: weights.length,
}));
using step = gpu.batch(adam, jobs);
for (let n = 1; n <= STEPS; n++) {
  correction.write([[1 - BETA1 ** n, 1 - BETA2 ** n]]);
  step.run();
}
const results = await Promise.all(jobs.map(({ args }) => args.weights.read()));

function onCpu(weight: number, gradient: number): number {
  for (let n = 1, mean = 0, square = 0; n <= STEPS; n++) {
    mean = BETA1 * mean + (1 - BETA1) * gradient;
    square = BETA2 * square + (1 - BETA2) * gradient ** 2;
    weight -= RATE * (mean / (1 - BETA1 ** n)) / (Math.sqrt(square / (1 - BETA2 ** n)) + EPSILON);
  }
  return weight;
}

tensors.forEach(({ weights, gradients }, t) =>
  weights.forEach((weight, i) => {
    const expected = onCpu(weight, gradients[i]);
    if (!(Math.abs(results[t][i] - expected) < 1e-5)) {
      throw new Error(`tensor ${t}[${i}] is ${results[t][i]}, not ${expected}`);
    }
  })
);
console.log(`${STEPS} steps over ${TENSORS} tensors match the CPU`);
