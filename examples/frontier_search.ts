/**
 * Breadth-first search that the GPU steers. Each node's edges are a buffer of their own in the heap. Reaching a node
 * appends a command to visit it, sized by its degree, and the next level executes those commands. The host reads
 * nothing until the search is over.
 */
import { Runtime } from "@cairn/gpu";

const NODES = 5000;
const LEVELS = 24;
const UNREACHED = 0xffffffff;

// Most nodes have a few edges, and one in 500 has hundreds.
const graph = Array.from({ length: NODES }, (_, node) => {
  const degree = node % 500 === 0 ? 300 : node % 4;
  return Array.from({ length: degree }, (_, edge) => (node * 7919 + edge * edge * 104729 + 1) % NODES);
});

await using gpu = await Runtime.create();
const heap = gpu.resourceHeap(NODES);
for (const edges of graph) heap.add(gpu.buffer("u32", edges));

const visit = await gpu.kernel(`
  struct Command { node: u32, groups: array<u32, 3> }
  @heap var<storage, read> edges: binding_array<array<u32>>;
  var<immediate> node: u32;
  @group(0) @binding(0) var<storage, read_write> depths: array<atomic<u32>>;
  @group(0) @binding(1) var<storage, read_write> commands: array<Command>;
  @group(0) @binding(2) var<storage, read_write> count: atomic<u32>;
  @compute @workgroup_size(32) fn main(@builtin(global_invocation_id) id: vec3u) {
    if id.x >= arrayLength(&edges[node]) { return; }
    let next = edges[node][id.x];
    if atomicMin(&depths[next], atomicLoad(&depths[node]) + 1) == ${UNREACHED} {
      commands[atomicAdd(&count, 1)] = Command(next, array((arrayLength(&edges[next]) + 31) / 32, 1, 1));
    }
  }`);

const depths = gpu.buffer(new Uint32Array(NODES).fill(UNREACHED).fill(0, 0, 1));
const [even, odd] = [0, 1].map(() => ({
  commands: gpu.buffer(visit.type("Command"), NODES),
  count: gpu.buffer("u32", 1),
}));
even.commands.write([{ node: 0, groups: [Math.ceil(graph[0].length / 32), 1, 1] }]);
even.count.write([1]);

using twoLevels = gpu.commands(() => {
  for (const [frontier, next] of [[even, odd], [odd, even]]) {
    next.count.write([0]);
    gpu.execute({
      max: NODES,
      count: frontier.count,
      unordered: true,
      args: { depths, ...next },
      tokens: [
        { type: "kernel", kernels: [visit] },
        { type: "push", offset: 0, size: 4, from: { buffer: frontier.commands, stride: 16 } },
        { type: "dispatch", from: { buffer: frontier.commands, offset: 4, stride: 16 } },
      ],
    });
  }
});
twoLevels.run(LEVELS / 2);
const found = await depths.read();

const expected = new Map([[0, 0]]);
for (const [node, depth] of expected) {
  for (const next of graph[node]) if (!expected.has(next)) expected.set(next, depth + 1);
}
const wrong = found.findIndex((depth, node) => depth !== (expected.get(node) ?? UNREACHED));
if (wrong >= 0) throw new Error(`node ${wrong} is at depth ${found[wrong]}, not ${expected.get(wrong)}`);
console.log(`${expected.size} nodes reached, up to ${Math.max(...expected.values())} deep; the depths match the CPU`);
