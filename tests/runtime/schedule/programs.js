/**
 * Random programs. Each *action* does the same on the GPU and on a model that runs everything at once, in order.
 * The model of a buffer is its bytes, and that of a heap its slots' words and its plain data.
 */
import assert from "node:assert/strict";
import { addresses, range, u32 } from "../../support/gpu.js";
import { chooser } from "../../support/random.js";
import { ATOMICS, count, fold, mix, rotate, SLOTS, stamp } from "./program_kernels.js";

const EMPTY = { words: new Uint32Array(0) };
const LAYERS = 4;

function inTurn(...actions) {
  return { gpu: () => actions.forEach(({ gpu }) => gpu()), cpu: () => actions.forEach(({ cpu }) => cpu()) };
}

class Program {
  /** Reads that are under way, each with what it should give. */
  reads = [];
  prepared = [];
  /** The buffers that the action being made refers to. */
  used = new Set();

  constructor(gpu, kernels, seed, wide) {
    Object.assign(this, { gpu, kernels, random: chooser(seed) });
    const { random } = this;
    this.heaps = range(2, () => ({ own: gpu.resourceHeap(SLOTS + 1), slots: range(SLOTS, () => EMPTY), data: [0, 0] }));
    this.bound = this.heaps[0];
    this.atomics = random.pick([Object.keys(ATOMICS), ["max", "signedMax"]]);
    this.focus = random.pick([0, 0, 0.3]);
    this.buffers = range(random.pick([2, 6, 24]), () => this.fresh());
    if (wide) this.buffers.push(this.spanning());
    this.sizes = { own: gpu.buffer(new Uint32Array(12).fill(1)), words: new Uint32Array(12).fill(1) };
    const format = "r8uint";
    this.image = { own: gpu.image({ format, size: [3, 1, LAYERS] }), texels: new Uint32Array(3 * LAYERS) };
    for (const heap of this.heaps) range(SLOTS / 2, (slot) => this.perform(this.setSlot(heap, slot, this.slice())));
    // Each program has its own mix, so that some have long runs without whatever makes the schedule stop.
    const some = (actions, odds) =>
      Object.values(actions).flatMap((action) => random.chance(odds) ? range(1 + random.below(4), () => action) : []);
    this.recordable = [WAITING.mix, ...some(WAITING, 0.45), ...some(STOPPING, 0.15)];
    this.all = [...this.recordable, ...some(IMMEDIATE, 0.5)];
  }

  word() {
    return this.random.below(2 ** 32);
  }

  fresh() {
    const words = new Uint32Array(this.random.pick([8, 16, 40]));
    const isZero = this.random.chance(0.5);
    if (!isZero) words.forEach((_, at) => words[at] = this.word());
    const bytes = new Uint8Array(words.buffer);
    const own = isZero ? this.gpu.buffer("u8", bytes.length) : this.gpu.buffer(bytes);
    return { own, bytes, start: 0, end: words.length };
  }

  /** A buffer of which the words around the end of a page are used. */
  spanning() {
    const { pageSize } = this.gpu.limits;
    const bytes = new Uint8Array(pageSize + 512).map((_, at) => at * 7);
    const own = this.gpu.buffer(bytes);
    const edge = (pageSize - Number(own.address) % pageSize) / 4;
    return { own, bytes, start: edge - 8, end: edge + 8 };
  }

  /** `size` bytes of `buffer` from `offset`, on both sides. */
  view(buffer, offset, size) {
    const bytes = buffer.bytes.subarray(offset, offset + size);
    const words = offset % 4 === 0 ? new Uint32Array(bytes.buffer, offset, size >> 2) : undefined;
    this.used.add(buffer);
    return { buffer, own: buffer.own.slice(offset, offset + size), bytes, words, offset };
  }

  /** The word that a program with a focus comes back to. */
  favourite() {
    return this.view(this.buffers[0], 4 * this.buffers[0].start, 4);
  }

  /** Some whole words, of `buffer` if it is given. */
  slice(buffer) {
    const { random } = this;
    if (!buffer && random.chance(this.focus)) return this.favourite();
    buffer ??= random.pick(this.buffers);
    const { start, end } = buffer;
    if (random.chance(0.3)) return this.view(buffer, 4 * start, 4 * (end - start));
    const first = random.chance(0.4) ? start : start + random.below(end - start);
    return this.view(buffer, 4 * first, 4 * Math.min(end - first, random.pick([1, 1, 2, 5])));
  }

  /** Some bytes, at any alignment. */
  bytes(size) {
    const buffer = this.random.pick(this.buffers);
    return this.view(buffer, 4 * buffer.start + this.random.below(4 * (buffer.end - buffer.start) - size + 1), size);
  }

  /** A uniform, as a value or in a buffer. */
  salt() {
    if (this.random.chance(2 * this.focus)) return this.favourite();
    if (this.random.chance(0.3)) return this.slice();
    const own = this.word();
    return { own, words: [own] };
  }

  job(kernel, job, cpu) {
    return {
      gpu: () => this.gpu.dispatch(this.kernels[kernel], { ...job.indirect ? {} : { groups: 1 }, ...job }),
      cpu,
    };
  }

  setSlot(heap, slot, view) {
    return { gpu: () => heap.own.set(slot, view.own ?? null), cpu: () => heap.slots[slot] = view };
  }

  /** Three words that size a grid. */
  grid() {
    const at = 3 * this.random.below(4);
    return { own: this.sizes.own.slice(at, at + 3), words: this.sizes.words.subarray(at, at + 3) };
  }

  /** Records `make`'s actions with `record`, and keeps the result for later runs. */
  prepare(record, make) {
    const outer = this.used;
    const used = this.used = new Set();
    const actions = make();
    this.used = outer;
    const own = record(() => actions.forEach(({ gpu }) => gpu()));
    const size = actions.reduce((sum, { size = 1 }) => sum + size, 0);
    this.prepared.push({ own, actions, used, size });
    return this.run(this.prepared.at(-1));
  }

  run({ own, actions, used, size }, times = 1) {
    for (const buffer of used) this.used.add(buffer);
    const once = () => {
      const { bound } = this;
      for (const { cpu } of actions) cpu();
      this.bound = bound;
    };
    return { gpu: () => own.run(times), cpu: () => range(times, once), size: size * times };
  }

  perform(action) {
    action?.gpu();
    action?.cpu();
  }

  read(own, model) {
    this.reads.push([own.read(), model.slice()]);
  }

  async finish() {
    for (const { own, bytes } of this.buffers) this.read(own, bytes);
    this.read(this.sizes.own, this.sizes.words);
    this.read(this.image.own, this.image.texels);
    for (const { own } of [...this.buffers, ...this.heaps, ...this.prepared, this.sizes, this.image]) own.destroy();
    const results = await Promise.all(this.reads.map(([read]) => read));
    results.forEach((result, at) => assert.deepEqual(result, this.reads[at][1]));
  }
}

/** Actions that can wait in the graph. */
const WAITING = {
  mix(p, y = p.slice(), salt = p.salt()) {
    const [x, factor] = [p.slice(), p.random.pick([7, 31])];
    const args = { x: x.own, y: y.own, salt: salt.own };
    return p.job(`mix${factor}`, { args }, () => mix(factor, x.words, y.words, salt.words[0]));
  },
  byIndex(p) {
    const [x, y, salt] = [p.random.below(SLOTS), p.random.below(SLOTS), p.word()];
    const cpu = () => mix(5, p.bound.slots[x].words, p.bound.slots[y].words, salt);
    return p.job("byIndex", { args: { salt }, push: u32(x, 0, y) }, cpu);
  },
  byAddress(p) {
    // An array that is found by address ends where its buffer does.
    const rest = ({ buffer, offset } = p.slice()) => p.view(buffer, offset, buffer.bytes.length - offset);
    const [x, y, salt] = [rest(), rest(), p.word()];
    const job = () => p.job("byAddress", { args: { salt }, push: addresses(x.own, y.own) });
    return { gpu: () => job().gpu(), cpu: () => mix(9, x.words, y.words, salt) };
  },
  byHeapData(p) {
    const [x, y, at] = [p.slice(), p.slice(), p.random.below(2)];
    const cpu = () => mix(11, x.words, y.words, p.bound.data[at]);
    return p.job("byHeapData", { args: { x: x.own, y: y.own }, push: u32(16 * at) }, cpu);
  },
  byRecord(p) {
    const [x, y, record] = [p.slice(), p.slice(), p.slice()];
    const cpu = () => mix(19, x.words, y.words, record.words[0]);
    return p.job("byRecord", { args: { x: x.own, y: y.own }, record: record.own }, cpu);
  },
  readsAny(p, salt = p.word()) {
    const y = p.slice();
    const cpu = () => mix(13, p.bound.slots[salt % SLOTS].words, y.words, salt);
    return p.job("readsAny", { args: { y: y.own, salt } }, cpu);
  },
  /** Uses a uniform before and after something changes it. */
  changeUniform(p, changes = [WAITING.write, WAITING.copy, WAITING.mix]) {
    const [y, salt] = [p.slice(), p.favourite()];
    const change = p.random.pick(changes)(p, salt);
    return inTurn(WAITING.mix(p, y, salt), change, WAITING.mix(p, y, salt));
  },
  /** Computes a buffer, and only then puts it in the heap to be read. */
  publish(p) {
    const [y, slot] = [p.slice(), p.random.below(SLOTS)];
    return inTurn(WAITING.mix(p, y), WAITING.mix(p, y), p.setSlot(p.bound, slot, y), WAITING.readsAny(p, slot));
  },
  stamp(p) {
    const [y, salt, groups] = [p.slice(), p.word(), p.random.below(4)];
    return p.job("stamp", { args: { y: y.own, salt }, groups }, () => stamp(y.words, salt, groups));
  },
  rotate(p, lanes = p.random.chance(0.002) ? 16 : 8) {
    const [x, y, salt] = [p.slice(), p.slice(), p.salt()];
    const args = { x: x.own, y: y.own, salt: salt.own };
    return p.job(`rotate${lanes}`, { args }, () => rotate(lanes, x.words, y.words, salt.words[0]));
  },
  fold(p) {
    const [y, salt, groups] = [p.slice(), p.word(), 1 + p.random.below(3)];
    return p.job("fold", { args: { y: y.own, salt }, groups: [1, groups, 1] }, () => fold(y.words, salt, groups));
  },
  count(p) {
    const [y, salt, [lanes, groups]] = [p.slice(), p.word(), p.random.pick([[3, 1], [3, 7], [32, 1], [32, 2]])];
    return p.job(`count${lanes}`, { args: { y: y.own, salt }, groups }, () => count(y.words, salt, lanes * groups));
  },
  indirect(p) {
    const [x, y, salt, grid] = [p.slice(), p.slice(), p.word(), p.grid()];
    if (p.random.chance(0.3)) {
      return p.job("size", { args: { x: x.own, y: grid.own } }, () => grid.words[0] = x.words[0] % 5);
    }
    return p.job("stamp", { args: { y: y.own, salt }, indirect: grid.own }, () => stamp(y.words, salt, grid.words[0]));
  },
  atomic(p) {
    const [name, y, salt] = [p.random.pick(p.atomics), p.slice(p.buffers[0]), p.word()];
    return p.job(name, { args: { y: y.own, salt } }, () => y.words[0] = ATOMICS[name][2](y.words[0], salt));
  },
  ticket(p) {
    const [x, y, salt] = [p.slice(), p.slice(p.buffers[0]), p.word()];
    return p.job("ticket", { args: { x: x.own, y: y.own, salt } }, () => {
      const [old] = y.words;
      y.words[0] += salt;
      x.words[0] = old;
    });
  },
  image(p) {
    const { own, texels } = p.image;
    const [from, to, salt] = [p.random.below(LAYERS), p.random.below(LAYERS), p.word()];
    const [a, b] = [from, to].map((baseArrayLayer) => own.createView({ dimension: "2d", baseArrayLayer }));
    const row = range(3, () => p.random.below(256));
    if (p.random.chance(0.2)) return { gpu: () => b.write(row), cpu: () => texels.set(row, 3 * to) };
    const cpu = () => texels[3 * to + salt % 3] = (texels[3 * from + Math.floor(salt / 3) % 3] + salt) % 256;
    return p.job("texel", { args: { a, b, salt } }, cpu);
  },
  write(p, { own, bytes } = p.random.chance(0.5) ? p.slice() : p.bytes(1 + p.random.below(9))) {
    const data = bytes.map(() => p.random.below(256));
    const gpu = (passed = data.slice()) => {
      own.write(passed);
      passed.fill(0);
    };
    return { gpu, cpu: () => bytes.set(data) };
  },
  copy(p, target = p.random.chance(0.5) ? p.slice() : p.bytes(1 + p.random.below(24))) {
    const other = p.slice();
    const source = other.bytes.length <= target.bytes.length ? other : p.bytes(Math.min(24, target.bytes.length));
    return { gpu: () => p.gpu.copy(source.own, target.own), cpu: () => target.bytes.set(source.bytes) };
  },
  writeWords(p) {
    return WAITING.write(p, p.slice());
  },
  copyWords(p) {
    const [target, other] = [p.slice(), p.slice()];
    const size = Math.min(target.bytes.length, other.bytes.length);
    if (other.buffer === target.buffer && Math.abs(other.offset - target.offset) < size) return inTurn();
    const source = p.view(other.buffer, other.offset, size);
    return { gpu: () => p.gpu.copy(source.own, target.own), cpu: () => target.bytes.set(source.bytes) };
  },
  setSlot(p) {
    return p.setSlot(p.random.pick(p.heaps), p.random.below(SLOTS), p.random.chance(0.15) ? EMPTY : p.slice());
  },
  setData(p) {
    const [heap, at, word] = [p.random.pick(p.heaps), p.random.below(2), p.word()];
    return { gpu: () => heap.own.write(32 * SLOTS + 16 * at, u32(word)), cpu: () => heap.data[at] = word };
  },
  /** Copies much of the buffer that spans pages onto itself. */
  shift(p) {
    const buffer = p.buffers.reduce((a, b) => b.bytes.length > a.bytes.length ? b : a);
    const [source, target] = range(2, () => p.view(buffer, p.random.below(16), buffer.bytes.length - 16));
    return { gpu: () => p.gpu.copy(source.own, target.own), cpu: () => target.bytes.set(source.bytes) };
  },
  copySlots(p) {
    const [source, target] = [p.random.pick(p.heaps), p.random.pick(p.heaps)];
    const [from, to] = [p.random.below(SLOTS - 1), p.random.below(SLOTS - 1)];
    return {
      gpu: () => source.own.copy(from, from + 2, to, target.own),
      cpu: () => target.slots.splice(to, 2, ...source.slots.slice(from, from + 2)),
    };
  },
};

/** Actions that can be recorded, and that end or pass the waiting work. */
const STOPPING = {
  copySlot(p) {
    const [heap, from, to] = [p.random.pick(p.heaps), p.random.below(SLOTS), p.random.below(SLOTS)];
    p.mayForget = true;
    return p.job("copySlot", { args: { heap: heap.own, slots: [from, to] } }, () => heap.slots[to] = heap.slots[from]);
  },
  writesAny(p, salt = p.word()) {
    const x = p.slice();
    const cpu = () => mix(17, x.words, p.bound.slots[salt % SLOTS].words, salt);
    return p.job("writesAny", { args: { x: x.own, salt } }, cpu);
  },
  large(p) {
    const [y, salt] = [p.slice(), p.word()];
    return p.job("wideStamp", { args: { y: y.own, salt }, groups: 1024 }, () => stamp(y.words, salt, 1024));
  },
  bind(p) {
    const heap = p.random.pick(p.heaps);
    return inTurn({ gpu: () => p.gpu.bind(heap.own), cpu: () => p.bound = heap }, WAITING.readsAny(p));
  },
  changeUniform(p) {
    const throughHeap = (_, view) => inTurn(p.setSlot(p.bound, 0, view), STOPPING.writesAny(p, 0));
    return WAITING.changeUniform(p, [STOPPING.execute, throughHeap]);
  },
  execute(p, y = p.slice()) {
    const unordered = p.random.chance(0.5);
    const [salt, max] = [p.word(), unordered ? 1 : 3];
    const tokens = [{ type: "kernel", kernels: [p.kernels.stamp] }, { type: "dispatch", from: p.sizes.own }];
    return {
      gpu: () => p.gpu.execute({ tokens, max, unordered, args: { y: y.own, salt } }),
      cpu: () => range(max, (sequence) => stamp(y.words, salt, p.sizes.words[3 * sequence])),
    };
  },
};

/** Actions that cannot be recorded. Some do their work at once, and return nothing. */
const IMMEDIATE = {
  read(p) {
    const { own, bytes } = p.bytes(1 + p.random.below(24));
    p.read(own, bytes);
  },
  free(p) {
    const buffer = p.buffers.splice(p.random.below(p.buffers.length), 1)[0];
    for (const heap of p.heaps) {
      heap.slots.forEach((view, slot) => {
        if (view.buffer !== buffer) return;
        // The mark of a free acts as null, but is a fault in checked mode, and is missing where the host lost sight.
        if (p.gpu.checked || p.mayForget) p.perform(p.setSlot(heap, slot, EMPTY));
        else heap.slots[slot] = EMPTY;
      });
    }
    buffer.own.destroy();
    p.buffers.push(p.fresh());
    p.prepared = p.prepared.filter(({ used }) => !used.has(buffer));
  },
  batch(p) {
    return p.prepare((body) => p.gpu.batch(body), () => {
      const own = p.buffers.filter(() => p.random.chance(4 / p.buffers.length));
      return p.random.chance(0.3) ? [WAITING.byIndex(p)] : own.map((buffer) => {
        const [y, salt] = [p.slice(buffer), p.word()];
        return p.job("stamp", { args: { y: y.own, salt }, groups: 2 }, () => stamp(y.words, salt, 2));
      });
    });
  },
  list(p) {
    if (p.prepared.length > 3) return;
    const few = p.random.chance(0.5) ? p.recordable : range(4, () => p.random.pick(p.recordable));
    const inner = () => p.prepared.filter(({ size }) => size < 30);
    const next = () =>
      inner().length > 0 && p.random.chance(0.03) ? p.run(p.random.pick(inner()), 2) : p.random.pick(few)(p);
    return p.prepare((body) => p.gpu.commands(body), () => range(p.random.pick([3, 12, 260]), next));
  },
  /** Runs a long list through slots, while the host loses sight of the heap and regains it. */
  revise(p) {
    if (p.prepared.length > 1) return;
    const inner = p.random.pick([[], [STOPPING.copySlot], range(4, () => WAITING.copySlots)]);
    const makers = [...range(260, () => p.random.chance(0.1) ? WAITING.byIndex : WAITING.stamp), ...inner];
    const run = p.prepare((body) => p.gpu.commands(body), () => makers.map((make) => make(p)));
    const views = p.heaps.map(() => range(SLOTS, () => p.slice()));
    for (const _ of range(3)) {
      if (p.random.chance(0.4)) views[1] = range(SLOTS, () => p.slice());
      p.heaps.forEach((heap, at) => views[at].forEach((view, slot) => p.perform(p.setSlot(heap, slot, view))));
      if (p.random.chance(0.6)) p.perform(p.random.pick([STOPPING.copySlot, STOPPING.bind])(p));
      p.perform(inTurn(run, ...range(6, () => WAITING.byIndex(p))));
    }
  },
  again(p) {
    if (p.prepared.length > 0 && p.random.chance(0.6)) return p.run(p.random.pick(p.prepared), 1 + p.random.below(2));
  },
};

/** Sets of actions whose jobs can all be steps of one chain. They are few, because each set is compiled. */
export const THEMES = [
  ["rotate", "fold", "count", "copyWords"],
  ["mix", "stamp", "writeWords", "fold"],
  ["byIndex", "setSlot", "byHeapData", "setData", "count"],
  ["image", "ticket", "byAddress", "byRecord", "rotate"],
  ["readsAny", "atomic", "count"],
];

/** As {@link checkProgram}, for long runs of the actions of a `theme`: in loops, in lists, and in no order. */
export async function checkChains(gpu, kernels, seed, theme) {
  const program = new Program(gpu, kernels, seed, false);
  const { random } = program;
  const all = program.buffers;
  const some = (count) => range(count, () => WAITING[random.pick(theme)](program));
  for (let run = 0; run < 3; run++) {
    // Chains that keep to one buffer each can run side by side.
    for (program.buffers of random.chance(0.4) ? all.slice(0, 6).map((buffer) => [buffer]) : [all]) {
      const [form, body] = [random.below(3), theme.map((name) => WAITING[name](program))];
      if (form === 0) program.perform(inTurn(...some(150)));
      else if (form === 1) range(40, () => program.perform(inTurn(...body)));
      else {
        program.prepare((record) => gpu.commands(record), () => random.chance(0.7) ? body : some(260));
        program.perform(program.run(program.prepared.at(-1), program.prepared.at(-1).size > 99 ? 2 : 40));
      }
    }
    program.buffers = all;
    if (random.chance(0.5)) IMMEDIATE.read(program);
  }
  await program.finish();
}

/** Runs the program of `seed`, and holds all that it reads against the model. With `wide`, a buffer spans pages. */
export async function checkProgram(gpu, kernels, seed, wide = false) {
  const program = new Program(gpu, kernels, seed, wide);
  for (let step = 0; step < 100; step++) program.perform(program.random.pick(program.all)(program));
  await program.finish();
}
