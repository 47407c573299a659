/** The graph and its order, without a device. */
import assert from "node:assert/strict";
import fc from "fast-check";
import { footprintOf } from "../../../runtime/jobs/footprint.ts";
import { Agenda } from "../../../runtime/schedule/agenda.ts";
import { Graph } from "../../../runtime/schedule/graph.ts";
import { Hazards } from "../../../runtime/schedule/hazards.ts";
import { range } from "../../support/gpu.js";
import { chooser } from "../../support/random.js";

function allocationOf(handle, size) {
  return { handle, size, address: handle * 2 ** 20 };
}

function touch(allocation, access, start = 0, size = allocation.size) {
  return { allocation, access, address: allocation.address + start, size };
}

function conflict(first, second) {
  return first.touches.some((a) =>
    second.touches.some((b) =>
      Math.max(a.address, b.address) < Math.min(a.address + a.size, b.address + b.size) &&
      (a.access !== b.access || a.access === "write")
    )
  );
}

/** The graph of `nodes`, which are `{ kind, touches }`, and the turn in which each runs. */
function schedule(nodes, before = () => {}) {
  const graph = new Graph();
  const [hazards, byKind] = [new Hazards(graph, {}), []];
  nodes.forEach(({ kind, touches }, index) => {
    before(hazards, index);
    hazards.add(graph.addNode(kind, (byKind[kind] ??= []).push(index) - 1), footprintOf(touches));
  });
  const [turns, turnOf] = [new Agenda(graph).turns(byKind.length), []];
  turns.forEach(({ kind, ordinals }, turn) => ordinals.forEach((ordinal) => turnOf[byKind[kind][ordinal]] = turn));
  assert.equal(turns.reduce((sum, { ordinals }) => sum + ordinals.length, 0), nodes.length);
  return { graph, turns: turns.length, turnOf };
}

function randomNodes(random, size, kinds) {
  const allocations = range(1 + random.below(3), (at) => allocationOf(1 + at, size));
  const accesses = random.pick([["read", "write"], ["read", "read", "read", "add", "add", "max", "write"]]);
  const wide = random.pick([0.02, 0.3]);
  const one = () => {
    const start = random.chance(wide) ? 0 : random.below(size);
    const length = random.chance(wide) ? size : random.below(random.chance(wide) ? size : 3);
    return touch(random.pick(allocations), random.pick(accesses), start, Math.min(size - start, length));
  };
  return range(random.pick([4, 80]), () => ({ kind: random.below(kinds), touches: range(random.below(4), one) }));
}

Deno.test("every node runs after all that it conflicts with", () => {
  const property = fc.property(fc.noShrink(fc.nat()), (seed) => {
    const random = chooser(seed);
    const nodes = randomNodes(random, random.pick([4, 64]), random.pick([1, 3, 40]));
    const { turnOf } = schedule(nodes, (hazards, index) => {
      const isBlocked = nodes.slice(0, index).some((earlier) => conflict(earlier, nodes[index]));
      assert.ok(!isBlocked || hazards.blocks(footprintOf(nodes[index].touches)));
    });
    nodes.forEach((node, later) => {
      for (let earlier = 0; earlier < later; earlier++) {
        assert.ok(!conflict(nodes[earlier], node) || turnOf[earlier] < turnOf[later], `${earlier} and ${later}`);
      }
    });
  });
  fc.assert(property, { seed: 21, numRuns: 3000 });
});

Deno.test("nodes of one kind run as early as their conflicts allow", () => {
  const property = fc.property(fc.noShrink(fc.nat()), (seed) => {
    const nodes = randomNodes(chooser(seed), 16, 1);
    const depths = [];
    for (const node of nodes) {
      depths.push(Math.max(0, ...depths.map((depth, at) => conflict(nodes[at], node) ? depth + 1 : 0)));
    }
    assert.deepEqual(schedule(nodes).turnOf, depths);
  });
  fc.assert(property, { seed: 22, numRuns: 500 });
});

Deno.test("the graph grows in step with its nodes, however slices and wholes alternate", () => {
  const count = 2000;
  const all = allocationOf(1, count);
  const slices = (access) => range(count, (at) => ({ kind: 0, touches: [touch(all, access, at * 7 % count, 1)] }));
  const wholes = (access) => range(count, () => ({ kind: 1, touches: [touch(all, access)] }));
  const nodes = [slices("write"), wholes("read"), slices("write"), wholes("add"), wholes("read"), slices("add")].flat();
  const { graph, turns } = schedule(nodes);
  assert.equal(turns, 6);
  assert.ok(graph.edges < 3 * nodes.length, `${graph.edges} edges`);
});

/** Each of `items` is a chain of these kinds. */
function turnsFor(items) {
  return schedule(items.flatMap((kinds, item) => {
    const touches = [touch(allocationOf(1 + item, 4), "write")];
    return kinds.map((kind) => ({ kind, touches }));
  })).turns;
}

/** The turns that DyNet's agenda takes: of the kinds that have ready nodes, the one with the least mean depth goes next. */
function turnsByMeanDepth(items) {
  const depths = Map.groupBy(items.flatMap((kinds) => [...kinds.entries()]), ([, kind]) => kind);
  const mean = (kind) => depths.get(kind).reduce((sum, [depth]) => sum + depth, 0) / depths.get(kind).length;
  let turns = 0;
  for (let left = items; left.length > 0; turns++) {
    const [next] = [...new Set(left.map(([kind]) => kind))].sort((a, b) => mean(a) - mean(b));
    left = left.map((kinds) => kinds[0] === next ? kinds.slice(1) : kinds).filter(({ length }) => length > 0);
  }
  return turns;
}

Deno.test("stages take no more turns than their longest items need", () => {
  const times = (count, ...kinds) => range(count, () => kinds).flat();
  const stages = range(60, (n) => [0, ...times(1 + n % 20, 1), 2, ...times(20 - n % 20, 3, 4), 5]);
  assert.equal(turnsFor(stages), 1 + 20 + 1 + 2 * 20 + 1);
  // The one deep item makes its loop's mean depth greater than that of the last stage.
  const uneven = [...range(200, (n) => [...times(1 + n % 5, 0), 1]), [...times(100, 0), 1]];
  assert.deepEqual([turnsFor(uneven), turnsByMeanDepth(uneven) > 101], [101, true]);
});

Deno.test("items that order their kernels at random take fewer turns than by mean depth", () => {
  const random = chooser(23);
  for (const [kinds, length] of [[2, 30], [3, 10], [5, 20]]) {
    const items = range(100, () => range(1 + random.below(length), () => random.below(kinds)));
    const [turns, dynet] = [turnsFor(items), turnsByMeanDepth(items)];
    assert.ok(turns <= kinds * length && turns < dynet, `${turns} turns, and ${dynet} by mean depth`);
  }
});
