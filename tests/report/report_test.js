import assert from "node:assert/strict";
import { scratch } from "../tools/support.js";
import { inPage } from "./browser.js";
import { BUMP, cairnIn, pageOf, recorded, sectionOf, textOf } from "./support.js";

/** Runs in the page. */
function survey() {
  const textsOf = (selector) => [...document.querySelectorAll(selector)].map((node) => node.textContent);
  const pixelsOf = (image) => {
    const context = new OffscreenCanvas(image.naturalWidth, image.naturalHeight).getContext("2d");
    context.drawImage(image, 0, 0);
    return [...context.getImageData(0, 0, image.naturalWidth, image.naturalHeight).data];
  };
  const all = [...document.querySelectorAll("*")];
  return {
    title: document.title,
    sections: Object.fromEntries([...document.querySelectorAll("section")].map((node) => [node.id, node.textContent])),
    labels: textsOf("b"),
    excerpts: textsOf("pre"),
    images: [...document.images].map(pixelsOf),
    pictures: [...document.querySelectorAll("img, svg:not([aria-hidden])")].map((node) => node.alt ?? node.ariaLabel),
    isTooWide: document.documentElement.scrollWidth > innerWidth,
    strangers: all.filter((node) => node.matches("script, iframe, [onerror], [onload], [data-planted]")).length,
    isStyled: getComputedStyle(document.querySelector("nav")).display === "flex",
  };
}

async function surveyOf(path) {
  const { value, requests, complaints } = await inPage(path, survey);
  assert.deepEqual([requests.filter((url) => !url.startsWith("data:")).length, complaints], [1, []]);
  assert.deepEqual([value.strangers, value.isStyled], [0, true]);
  return value;
}

Deno.test("the report of a script that faults shows its memory, heaps, dispatches and source line", async () => {
  using folder = scratch({
    "a.cairn": `heap h: resources[8]
      buffer weights: u32[4]
      buffer table: u32[1] = [5]
      h[5] = weights[1..4]
      ${BUMP} { map x = pushIndex(pushOffset: 0) }
      ${BUMP.replace("bump", "far")} { map x = indirectIndex(pushOffset: 8) }
      push 0: u32(5), u32(0), &table
      dispatch far() threads(1)
      dispatch bump() threads(4)`,
  });
  const { code, stderr } = await cairnIn(folder, "run", "a.cairn", "--report", "out.html");
  assert.deepEqual([code, /out of range/.test(stderr)], [1, true], stderr);
  const { sections, excerpts } = await surveyOf(`${folder.path}/out.html`);
  assert.match(sections.Faults, /index 3 is out of range.*a\.cairn:7:/s);
  assert.match(excerpts[0], /x\[id\.x\] \+= 1; }\n +\^+$/);
  assert.match(sections.Memory, /weights\s*u32\[4\]\s*16 B/);
  assert.match(sections.Heaps, /1 of 8 slots set.*5\s*buffer weights \+ 4 · 12 bytes/s);
  assert.match(sections.Dispatches, /far.*on the GPU the index is read from table/s);
  assert.match(sections.Dispatches, /bump.*push data 00000005.*slot 5 →\s+buffer weights \+ 4/s);
});

Deno.test("labels, paths and source stay text, and images show their texels", async () => {
  const hostile = `"'></title></b><script>document.title=1</script><img data-planted onerror=1>&lt;`;
  await using gpu = await recorded({ checked: true, timing: true });
  gpu.record.output.add(hostile);
  const x = gpu.buffer("u32", 1, { label: hostile });
  gpu.resourceHeap(1, { label: hostile }).set(0, x);
  gpu.image({ format: "bgra8unorm", size: [2, 1], data: [1, 0, 0, 1, 0, 0, 1, 1], label: hostile });
  gpu.image({ format: "r32float", size: [2, 1, 2], data: [-4, 6, 0, 0], label: "a\u202eb\0" });
  const source = `@group(0) @binding(0) var<storage, read_write> x: array<u32>;
    @compute @workgroup_size(1) fn main() { print(x[0] < 1); x[1] = 1; } // </pre><script>1</script>`;
  gpu.dispatch(await gpu.kernel(source, { label: hostile, origin: { file: hostile } }), { args: { x }, groups: 1 });
  const error = await gpu.finish().catch((thrown) => thrown);
  using folder = scratch({ "out.html": await pageOf(gpu, { path: hostile, error }) });
  const { title, labels, excerpts, images, sections, pictures, isTooWide } = await surveyOf(`${folder.path}/out.html`);
  assert.equal(title, `${hostile} · Cairn`);
  assert.deepEqual(new Set(labels), new Set([hostile, "a\ufffdb\ufffd"]));
  assert.ok(excerpts[0].includes("// </pre><script>1</script>"));
  assert.ok(sections.Output.includes(`script${hostile}`) && sections.Output.includes("x[0] < 1 = true"));
  assert.ok(pictures.every(Boolean) && pictures.some((text) => text.startsWith(`${hostile}: `)));
  assert.match(sections.Faults, /argument x\s+dispatched at \S+test\.js:\d+:\d+\s+kernel created at \S+test\.js/);
  assert.equal(isTooWide, false);
  assert.deepEqual(images, [[255, 0, 0, 255, 0, 0, 255, 255], [0, 0, 0, 255, 255, 255, 255, 255]]);
  assert.match(sections.Images, /first layer.*black is -4, white 6/s);
});

Deno.test("the report of a large run stays small, and says what it left out", async () => {
  using folder = scratch({
    "a.cairn": `${BUMP}
      heap h: resources[5000]
      for i in 0..5000 { buffer b[i]: u32[1] }
      for i in 0..5000 { h[i] = b[i] }
      batch { for i in 0..5000 { dispatch bump(x: b[i]) threads(1) } }
      for i in 0..999 { dispatch bump(x: b[0]) threads(999) }`,
  });
  const { code, stderr } = await cairnIn(folder, "run", "a.cairn", "--unchecked", "--report", "out.html");
  assert.equal(code, 0, stderr);
  const page = Deno.readTextFileSync(`${folder.path}/out.html`);
  assert.ok(page.length < 400_000, `the page has ${page.length} characters`);
  const notes = Array.from(page.matchAll(/Left out: (.*?)\./g), ([, note]) => note);
  assert.deepEqual(notes, [
    "4,668 more buffers",
    "4,801 more small resources",
    "4,872 more slots",
    "4,997 more jobs",
    "880 more dispatches",
  ]);
  assert.match(page, /Of those, 3,000 were not read/);
});

Deno.test("a race shows both of its source lines, and an assertion its values", async () => {
  using folder = scratch({
    "a.cairn": `buffer x: u32[2]
      kernel k = wgsl """
        @group(0) @binding(0) var<storage, read_write> x: array<u32>;
        @compute @workgroup_size(2) fn main(@builtin(local_invocation_index) i: u32) {
          if i == 0 { x[0] = 7; }
          if i == 1 { x[1] = x[0]; }
          assert(i < 1, i);
        }
      """
      dispatch k(x) groups(1)`,
  });
  assert.equal((await cairnIn(folder, "run", "a.cairn", "--races", "--report", "out.html")).code, 1);
  const [, failed, raced] = sectionOf(Deno.readTextFileSync(`${folder.path}/out.html`), "Faults").split('"problem">');
  assert.match(
    textOf(failed),
    /^assert .*i = 1 a\.cairn:7:11 invocation \(1, 0, 0\).*once dispatched at a\.cairn:10:7/,
  );
  assert.match(textOf(raced), /^race .*This access.*The other access.*Fix: storageBarrier/);
  assert.match(textOf(raced), /access a\.cairn:5:23 kernel 'k' invocation \(0, 0, 0\) if i == 0 { x\[0\] = 7; } \^/);
  assert.match(
    textOf(raced),
    /access a\.cairn:6:30 kernel 'k' invocation \(1, 0, 0\) if i == 1 { x\[1\] = x\[0\]; } \^/,
  );
});

Deno.test("the report has the terminal's lines in order, the first and last of many", async () => {
  using folder = scratch({
    "a.cairn": `kernel k = wgsl """
        @compute @workgroup_size(1) fn main(@builtin(global_invocation_id) id: vec3u) { print(id.x); }
      """
      buffer x: u32[1]
      print "before"
      dispatch k() threads(300)
      print x`,
  });
  const { output } = JSON.parse((await cairnIn(folder, "run", "a.cairn", "--json", "--report", "out.html")).stdout);
  const section = sectionOf(Deno.readTextFileSync(`${folder.path}/out.html`), "Output");
  const lines = output.map((line, at) => `${at === 0 || at === 301 ? "script" : "kernel k"} ${line}`);
  assert.equal(lines.length, 302);
  assert.deepEqual(section.match(/<p.*?<\/p>/gs).map(textOf), [
    ...lines.slice(0, 150),
    "Left out: 102 more lines.",
    ...lines.slice(-50),
  ]);
});

Deno.test("a script that is refused has a report, and a report that cannot be written hides no error", async () => {
  using folder = scratch({ "a.cairn": "print nothing" });
  assert.equal((await cairnIn(folder, "run", "a.cairn", "--report", "out.html")).code, 2);
  assert.match(Deno.readTextFileSync(`${folder.path}/out.html`), /a\.cairn:1:7: unknown name/);
  const { stderr } = await cairnIn(folder, "run", "a.cairn", "--report", "no/out.html");
  assert.match(stderr, /unknown name[^]*cannot write the report to no\/out\.html: its folder does not exist/);
  const overwriting = await cairnIn(folder, "run", "a.cairn", "--report", "./a.cairn");
  assert.deepEqual([overwriting.code, Deno.readTextFileSync(`${folder.path}/a.cairn`)], [2, "print nothing"]);
});
