/** The work that a stream holds back, as plain data. It is encoded only when it is sure to be submitted. */
import type { DeviceLimits } from "./adapter.ts";

export interface Copy {
  readonly kind: "copy";
  readonly source: GPUBuffer;
  readonly from: number;
  /** Absent for a read: the staging buffer is chosen when the size of all reads is known. */
  readonly target?: GPUBuffer;
  readonly to: number;
  readonly size: number;
}

export interface Clear {
  readonly kind: "clear";
  readonly target: GPUBuffer;
  readonly to: number;
  readonly size: number;
}

export interface Dispatch {
  readonly kind: "dispatch";
  readonly pipeline: GPUComputePipeline;
  readonly bindGroup: GPUBindGroup;
  readonly offsets: number[];
  /** Counts of workgroups, or where on the device they are. */
  readonly grid: readonly [number, number, number] | { readonly buffer: GPUBuffer; readonly offset: number };
  /** Gives it a pass of its own, which is timed. */
  readonly timestampWrites?: GPUComputePassTimestampWrites;
}

/** A pass without work, for its timestamps. */
export interface Pass extends Pick<Dispatch, "timestampWrites"> {
  readonly kind: "pass";
}

/** Puts the first `count` timestamps at the start of `target`. */
export interface Resolve {
  readonly kind: "resolve";
  readonly querySet: GPUQuerySet;
  readonly count: number;
  readonly target: GPUBuffer;
}

export type Operation = Copy | Clear | Dispatch | Pass | Resolve;

/** A grid within the device's limits that has at least `groups` workgroups, and less than a row more. */
export function foldedGrid(limits: DeviceLimits, groups: number): [number, number, number] {
  const rows = Math.ceil(groups / limits.maxComputeWorkgroupsPerDimension);
  return [Math.ceil(groups / rows), rows, 1];
}

/** Deno takes dynamic offsets twice as fast from a typed array. A bind group has at most 1,000 bindings. */
const OFFSETS = new Uint32Array(1024);

/** Dispatches in a row share a pass; WebGPU orders them inside it. */
export function encode(encoder: GPUCommandEncoder, operations: readonly Operation[], staging?: GPUBuffer): void {
  let pass: GPUComputePassEncoder | undefined;
  let previous: Dispatch | undefined;
  for (const operation of operations) {
    if (operation.kind === "dispatch") {
      const { pipeline, bindGroup, offsets, grid, timestampWrites } = operation;
      if (timestampWrites !== previous?.timestampWrites) {
        pass?.end();
        pass = previous = undefined;
      }
      pass ??= encoder.beginComputePass(timestampWrites && { timestampWrites });
      if (pipeline !== previous?.pipeline) pass.setPipeline(pipeline);
      if (offsets.length > 0) {
        for (let index = 0; index < offsets.length; index++) OFFSETS[index] = offsets[index];
        pass.setBindGroup(0, bindGroup, OFFSETS, 0, offsets.length);
      } else if (bindGroup !== previous?.bindGroup) pass.setBindGroup(0, bindGroup);
      if ("buffer" in grid) pass.dispatchWorkgroupsIndirect(grid.buffer, grid.offset);
      else pass.dispatchWorkgroups(grid[0], grid[1], grid[2]);
      previous = operation;
      continue;
    }
    pass?.end();
    pass = previous = undefined;
    if (operation.kind === "pass") encoder.beginComputePass({ timestampWrites: operation.timestampWrites }).end();
    else if (operation.kind === "resolve") {
      encoder.resolveQuerySet(operation.querySet, 0, operation.count, operation.target, 0);
    } else if (operation.kind === "clear") encoder.clearBuffer(operation.target, operation.to, operation.size);
    else {
      const { source, from, target = staging!, to, size } = operation;
      encoder.copyBufferToBuffer(source, from, target, to, size);
    }
  }
  pass?.end();
}
