import assert from "node:assert/strict";
import { ADD } from "../dsl/support.js";
import { succeed } from "../tools/support.js";
import { cairn, inFolder, path, waitFor } from "./support.js";

Deno.test("piped input keeps state, redefines, prints expressions, and survives an error with a failing status", async () => {
  const input = `:load a.cairn
    buffer x: u32[] = [
      1, 2]
    dispatch add(x: x, n: 1) groups(2)
    x[1] = y
    x
    ${ADD.replace("+=", "*=").replaceAll("; ", ";\n")}
    :time dispatch add(x: x, n: 2) groups(2)
    x[1]
    1 + 2
    heap h: resources[4]
    h[2] = readonly(x[1..])
    :heap
    :hepa
    :wgsl add
    :quit
    print "unreached"`;
  const { code, out, err } = await cairn(["repl"], { "a.cairn": ADD }, input);
  assert.match(out, /^x = \[2, 3\]\n[\d.]+ ms\nx\[1\] = 6\n3\nh: 1 of 4 slots set, bound\n/);
  assert.match(out, /\[2\] buffer x \+ 4, 4 bytes, read-only\n.*@compute/s);
  assert.doesNotMatch(out, /unreached/);
  assert.match(err, /^<repl>:5:12: unknown name 'y'.*did you mean ':heap'/s);
  assert.equal(code, 2);
});

Deno.test("help, names and exit need no colon, until they are names", async () => {
  const input = `names
    ${ADD}
    buffer x: f32[] = [1]
    buffer gone: f32[1]
    image p: r8unorm[2, 3]
    free gone
    x as u32
    help
    let help = 5
    help
    :names
    exit
    print "unreached"`;
  const { code, out, err } = await cairn(["repl"], {}, input);
  assert.match(out, /^no name is defined\nx as u32 = \[1065353216\]\nType a statement.*\nhelp = 5\n/s);
  const names = ["add   kernel (x: array<u32>, n: u32)", "x     buffer f32[1]", "p     image r8unorm[2, 3]", "help  5"];
  assert.deepEqual([out.split("\n").slice(-5, -1), err, code], [names, "", 0]);
});

Deno.test(":heap names what each kind of slot holds, and shows only the first 64", async () => {
  const input = `buffer x: f32[4]
    buffer gone: f32[4]
    heap h: resources[70]
    heap s: samplers[1]
    heap spare: resources[1]
    h[0..70] = x
    h[0] = texelBuffer(x, "rgba8unorm")
    h[1] = gone
    h[2] = null
    h.data[slot(2)] = u32(7)
    s[0] = sampler(magFilter: "linear")
    free gone
    :heap
    :heap spare`;
  const { out } = await cairn(["repl"], {}, input);
  assert.match(out, /\[0\] texel buffer x, .*rgba8unorm, 16 bytes\n +\[1\] freed\n +\[2\] data 00000007 /);
  assert.match(out, /\[63\] buffer x, 16 bytes\n +… 6 more\ns: 1 of 1 slot set, bound\n/);
  assert.match(out, /\[0\] sampler, mag linear, min nearest.*\nspare: 0 of 1 slot set\n$/);
});

Deno.test("piped input succeeds quietly, and fails if it ends inside a block", async () => {
  assert.deepEqual(await cairn(["repl"], {}, '# {\nprint "{"'), { code: 0, out: "{\n", err: "" });
  assert.match((await cairn(["repl"], {}, "for i in 0..2 {")).err, /never closed/);
});

/** Runs `command` in a tmux of its own. `type` sends keys, and waits for the screen to match. */
function inTerminal(command, files, action) {
  return inFolder(files, async (cwd) => {
    const tmux = async (...args) => {
      // A task starts in INIT_CWD, which the task that runs the tests has set already.
      const options = { cwd, env: { INIT_CWD: cwd } };
      return (await succeed("tmux", ["-S", `${cwd}/socket`, "-f", "/dev/null", ...args], options)).trimEnd();
    };
    await tmux("new-session", "-d", "-x", "120", "-y", "100", `${command}; echo "status $?"; read line`);
    try {
      await action(async (keys, pattern) => {
        if (keys.length > 0) await tmux("send-keys", ...keys);
        return await waitFor(() => tmux("capture-pane", "-p"), pattern);
      });
    } finally {
      await tmux("kill-server");
    }
  });
}

const DEV = `'${path("dev")}'`;

Deno.test("in a terminal: completion, multi-line input, history, Ctrl-C and Ctrl-D", () =>
  inTerminal(`${DEV} repl --history past && cat past`, { past: "print 6 * 7\n" }, async (type) => {
    await type([], /cairn>$/);
    await type(["Up", "Enter"], /= 42\ncairn>$/);
    await type(["buf", "Tab"], /cairn> buffer$/);
    await type([" weights: u32[] = [1,", "Enter"], /\.\.\.>$/);
    await type(["2]", "Enter"], /2\]\ncairn>$/);
    await type(["wei", "Tab"], /cairn> weights$/);
    await type(["Enter"], /weights = \[1, 2\]\ncairn>$/);
    await type(["for i in 0..2 {", "Enter"], /\.\.\.>$/);
    await type(["free weights", "C-c"], /\^C\ncairn>$/);
    await type(["nothing", "Enter"], /unknown name 'nothing'.*cairn>$/s);
    await type(["weights[1]", "Enter"], /weights\[1\] = 2\ncairn>$/);
    await type(["for i in 0..200000 { expect weights == [1, 2] }", "Enter"], /2\] \}$/);
    await type(["C-c"], /interrupted.*cairn>$/s);
    await type(["C-d"], /^nothing\n.*status 0$/ms);
  }));

Deno.test("a long run shows progress in a terminal", () => {
  const files = { "a.cairn": "buffer x: u32[1]\nfor i in 0..200000 { expect x == [0] }" };
  return inTerminal(`${DEV} run a.cairn`, files, (type) => type([], /^[\d.]+ s, step \d+ of 200001, a.cairn:2:22$/));
});

Deno.test("other output takes the place of the progress line", () => {
  const script = `kernel k = wgsl """@compute @workgroup_size(1) fn main() { print(6 * 7); }"""
    buffer x: u32[1]
    for i in 0..8000 { expect x == [0] }
    dispatch k() groups(1)`;
  return inTerminal(`${DEV} run --profile a.cairn`, { "a.cairn": script }, (type) => type([], /^a\.cairn:1:.* = 42$/m));
});

Deno.test("Deno's own REPL shows buffers, heaps and kernels as summaries", () => {
  const files = {
    "start.js": `const { Runtime } = await import(${JSON.stringify(new URL("../../mod.ts", import.meta.url))});
      const gpu = await Runtime.create();
      const kernel = await gpu.kernel(${JSON.stringify(ADD.split('"""')[1])});`,
  };
  const command = `DENO_REPL_HISTORY= ${DEV} deno repl -R --config '${path("deno.json")}' --eval-file=start.js`;
  return inTerminal(command, files, async (type) => {
    await type([], /^>$/m);
    await type(['gpu.buffer("f32", 3, { label: "x" })', "Enter"], /DeviceBuffer "x" f32\[3\] at 0x\w+\n>$/);
    await type(["gpu.resourceHeap(4)", "Enter"], /ResourceHeap 0 of 4 slots set at 0x\w+\n>$/);
    await type(["kernel", "Enter"], /Kernel main\(x: array<u32>, n: u32\)/);
  });
});
