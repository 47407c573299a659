/** Devices that behave as others would. They wrap the real one. */

/** Makes `device` report `limits` in place of its own. */
export function withLimits(device, limits) {
  const value = new Proxy(device.limits, { get: (real, name) => limits[name] ?? real[name] });
  return Object.defineProperty(device, "limits", { value });
}

/** Makes `device` fail to create buffers for which `refuses` holds, the way WebGPU does: in an error scope. */
export function failBuffers(device, refuses) {
  const create = device.createBuffer.bind(device);
  device.createBuffer = (descriptor) => create(refuses(descriptor) ? { ...descriptor, usage: 0 } : descriptor);
}

/** Makes `device` tell of errors only later, as a browser's does. */
export function delayErrors(device) {
  const pop = device.popErrorScope.bind(device);
  device.popErrorScope = async () => await pop();
}

/** The buffers that `device` creates from now on, until they are destroyed. `peak` is the most bytes that they had. */
export function watchBuffers(device) {
  const live = Object.assign(new Set(), { peak: 0, bytes: () => [...live].reduce((sum, { size }) => sum + size, 0) });
  const create = device.createBuffer.bind(device);
  device.createBuffer = (descriptor) => {
    const buffer = create(descriptor);
    live.peak = Math.max(live.peak, live.add(buffer).bytes());
    return Object.assign(buffer, { destroy: () => live.delete(buffer) && GPUBuffer.prototype.destroy.call(buffer) });
  };
  return live;
}
