/**
 * Solves a system of 100 equations by the conjugate gradient method. Each small step needs the one before, so Cairn
 * runs them as a chain: one workgroup takes them in turn, in one dispatch.
 */
import { Runtime } from "@cairn/gpu";
import source from "./conjugate_gradient.wgsl" with { type: "text" };

const N = 100;
const ITERATIONS = 100;

// Springs in a row, each also tied weakly to all others, and a force on each.
const rows = Array.from(
  { length: N },
  (_, i) => Array.from({ length: N }, (_, j) => i === j ? 2.1 : Math.abs(i - j) === 1 ? -1 : -0.02 / (i - j) ** 2),
);
const forces = Float32Array.from({ length: N }, (_, i) => Math.sin(i * i));

let dispatches = 0;
await using gpu = await Runtime.create({ onDispatch: () => dispatches++ });
const [multiply, dot, add, subtract, turn] = await Promise.all(
  ["multiply", "dot_product", "add_scaled", "subtract_scaled", "turn"]
    .map((entryPoint) => gpu.kernel(source, { entryPoint })),
);

const matrix = gpu.buffer(new Float32Array(rows.flat()));
const [x, residual, direction, product] = [new Float32Array(N), forces, forces, new Float32Array(N)]
  .map((values) => gpu.buffer(values));
const [error, nextError, curvature] = [0, 1, 2].map(() => gpu.buffer("f32", 1));

gpu.dispatch(dot, { args: { a: residual, b: residual, total: error }, groups: 1 });
for (let iteration = 0; iteration < ITERATIONS; iteration++) {
  gpu.dispatch(multiply, { args: { matrix, a: direction, y: product }, threads: N });
  gpu.dispatch(dot, { args: { a: direction, b: product, total: curvature }, groups: 1 });
  gpu.dispatch(add, { args: { y: x, a: direction, numerator: error, denominator: curvature }, threads: N });
  gpu.dispatch(subtract, { args: { y: residual, a: product, numerator: error, denominator: curvature }, threads: N });
  gpu.dispatch(dot, { args: { a: residual, b: residual, total: nextError }, groups: 1 });
  gpu.dispatch(turn, { args: { y: direction, a: residual, numerator: nextError, denominator: error }, threads: N });
  gpu.copy(nextError, error);
}
const solution = await x.read();

/** Gauss-Jordan elimination. A positive definite matrix needs no pivoting. */
function onCpu(): number[] {
  const system = rows.map((row, i) => [...row, forces[i]]);
  system.forEach((pivot, i) => {
    for (const row of system.filter((other) => other !== pivot)) {
      const factor = row[i] / pivot[i];
      pivot.forEach((value, j) => row[j] -= factor * value);
    }
  });
  return system.map((row, i) => row[N] / row[i]);
}

onCpu().forEach((expected, i) => {
  if (!(Math.abs(solution[i] - expected) < 1e-4)) throw new Error(`x[${i}] is ${solution[i]}, not ${expected}`);
});
console.log(
  `${6 * ITERATIONS + 1} jobs and ${ITERATIONS} copies became ${dispatches} dispatch${dispatches > 1 ? "es" : ""}`,
);
console.log(`the ${N} unknowns match the CPU`);
