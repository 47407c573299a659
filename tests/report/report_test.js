import assert from "node:assert/strict";
import { DispatchLog } from "../../cli/report/dispatches.ts";
import { renderPage } from "../../cli/report/page.ts";
import { Runtime } from "../../mod.ts";
import { scratch } from "../tools/support.js";
import { inPage } from "./browser.js";
import { BUMP, cairnIn } from "./support.js";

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
  const dispatches = new DispatchLog();
  await using gpu = await Runtime.create({ checked: true, onDispatch: (info) => dispatches.add(info) });
  const x = gpu.buffer("u32", 1, { label: hostile });
  gpu.resourceHeap(1, { label: hostile }).set(0, x);
  gpu.image({ format: "bgra8unorm", size: [2, 1], data: [1, 0, 0, 1, 0, 0, 1, 1], label: hostile });
  gpu.image({ format: "r32float", size: [2, 1, 2], data: [-4, 6, 0, 0], label: "a\u202eb\0" });
  const source = `@group(0) @binding(0) var<storage, read_write> x: array<u32>;
    @compute @workgroup_size(1) fn main() { x[1] = 1; } // </pre><script>1</script>`;
  gpu.dispatch(await gpu.kernel(source, { label: hostile, origin: { file: hostile } }), { args: { x }, groups: 1 });
  const error = await gpu.finish().catch((thrown) => thrown);
  using folder = scratch({ "out.html": await renderPage({ path: hostile, gpu, dispatches, error }) });
  const { title, labels, excerpts, images, sections } = await surveyOf(`${folder.path}/out.html`);
  assert.equal(title, `${hostile} · Cairn`);
  assert.deepEqual(new Set(labels), new Set([hostile, "a\ufffdb\ufffd"]));
  assert.ok(excerpts[0].includes("// </pre><script>1</script>"));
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
  assert.deepEqual(notes, ["4,801 more small resources", "4,872 more slots", "4,997 more jobs", "880 more dispatches"]);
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
