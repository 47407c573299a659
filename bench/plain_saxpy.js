// What examples/saxpy.cairn does, as a plain WebGPU program.
const n = 1024;
const device = await (await navigator.gpu.requestAdapter()).requestDevice();
const code = `
@group(0) @binding(0) var<storage, read> x: array<f32>;
@group(0) @binding(1) var<storage, read_write> y: array<f32>;
@group(0) @binding(2) var<uniform> a: f32;
@compute @workgroup_size(64) fn main(@builtin(global_invocation_id) id: vec3u) {
  if (id.x < arrayLength(&y)) { y[id.x] += a * x[id.x]; }
}`;
const { STORAGE, UNIFORM, COPY_SRC, COPY_DST, MAP_READ } = GPUBufferUsage;
const buffers = [new Float32Array(n).map((_, i) => i), new Float32Array(n).fill(10), Float32Array.of(2)].map((data) => {
  const buffer = device.createBuffer({ size: data.byteLength, usage: STORAGE | UNIFORM | COPY_SRC | COPY_DST });
  device.queue.writeBuffer(buffer, 0, data);
  return buffer;
});
const pipeline = device.createComputePipeline({
  layout: "auto",
  compute: { module: device.createShaderModule({ code }) },
});
const entries = buffers.map((buffer, binding) => ({ binding, resource: { buffer } }));
const staging = device.createBuffer({ size: 4 * n, usage: MAP_READ | COPY_DST });
const encoder = device.createCommandEncoder();
const pass = encoder.beginComputePass();
pass.setPipeline(pipeline);
pass.setBindGroup(0, device.createBindGroup({ layout: pipeline.getBindGroupLayout(0), entries }));
pass.dispatchWorkgroups(n / 64);
pass.end();
encoder.copyBufferToBuffer(buffers[1], 0, staging, 0, 4 * n);
device.queue.submit([encoder.finish()]);
await staging.mapAsync(GPUMapMode.READ);
const y = new Float32Array(staging.getMappedRange());
if (y.some((value, i) => value !== 10 + 2 * i)) throw new Error("saxpy is wrong");
console.log(`y = [${y.slice(0, 8).join(", ")}]`);
