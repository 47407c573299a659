/** The small jobs in TypeGPU's fastest form: its pipelines and bind groups, dispatched into one pass. */
import { d, tgpu } from "typegpu";
import type { Contender } from "./harness.ts";
import { Plain } from "./plain.ts";
import { raggedJobs } from "./workload.ts";

export async function typegpuJobs(stack: AsyncDisposableStack, count: number): Promise<Contender> {
  const plain = await Plain.open(stack);
  const root = tgpu.initFromDevice({ device: plain.device });
  const layout = tgpu.bindGroupLayout({
    x: { storage: d.arrayOf(d.f32), access: "readonly" },
    y: { storage: d.arrayOf(d.f32), access: "mutable" },
    scale: { uniform: d.f32 },
  });
  const main = tgpu.computeFn({ in: { id: d.builtin.globalInvocationId }, workgroupSize: [64] })`{
    if (in.id.x < arrayLength(&layout.$.y)) { layout.$.y[in.id.x] += layout.$.scale * layout.$.x[in.id.x]; }
  }`.$uses({ layout });
  const pipeline = root.createComputePipeline({ compute: main });
  const scale = plain.buffer(Float32Array.of(2));
  const pairs = raggedJobs(count).map(({ x, y }) => ({ x: plain.buffer(x), y: plain.buffer(y) }));
  const bindGroups = pairs.map((pair) => root.createBindGroup(layout, { ...pair, scale }));
  return {
    run() {
      const encoder = plain.device.createCommandEncoder();
      const pass = encoder.beginComputePass();
      const inPass = pipeline.with(pass);
      for (const bindGroup of bindGroups) inPass.with(bindGroup).dispatchWorkgroups(1);
      pass.end();
      return plain.finish(encoder);
    },
    result: async () => new Float32Array(await plain.read(pairs.map(({ y }) => y))),
  };
}
