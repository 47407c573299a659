/** lavapipe nests what follows an early exit, and gives wrong results 80 deep. Each kernel here must find 99. */
import assert from "node:assert/strict";
import { MODES, open, range } from "../../support/gpu.js";

/** `count` exits by `jump`, in group `group` of such groups. */
function exits(count, jump, group = 0, between = " ") {
  return range(count, (k) => group * count + k).map((k) => `if x == ${k} { found = ${k}; ${jump}; }`).join(between);
}

function groups(count, make) {
  return range(count, make).join("\n");
}

/** Functions with `each` exits, and then a call of the next. */
function helpers(count, each) {
  return groups(
    count,
    (k) => `fn f${k}(x: u32) { ${exits(each, "return", k)} ${k + 1 < count ? `f${k + 1}(x);` : ""} }`,
  );
}

const SHAPES = {
  "breaks from a loop that ends in a break": [`loop { ${exits(100, "break")} break; }`],
  "breaks from a loop that ends in a return": [`loop { ${exits(100, "break")} return; }`],
  "breaks from a switch": [`switch x { case 1000 {} default { ${exits(100, "break")} } }`],
  "chains of breaks": [`loop { ${groups(10, (k) => exits(10, "break", k, " else "))} break; }`],
  "breaks before a let that continuing uses": [
    `loop { ${exits(99, "break")} let last = x; continuing { found = last; break if true; } }`,
  ],
  "sibling blocks": [groups(5, (k) => `{ ${exits(20, "return", k)} }`)],
  "blocks in one another": [groups(5, (k) => `${exits(20, "return", k)} if x > 0 {`) + "}".repeat(5)],
  "a few helpers with many returns": ["f0(x);", helpers(5, 20)],
  "many helpers with a few returns": ["f0(x);", helpers(34, 3)],
};

for (const [mode, options] of Object.entries(MODES)) {
  Deno.test(`a hundred early exits give the right value, however they are grouped (${mode})`, async () => {
    await using gpu = await open(options);
    for (const [name, [body, declarations = ""]] of Object.entries(SHAPES)) {
      const kernel = await gpu.kernel(`@group(0) @binding(0) var<storage, read_write> out: u32;
        @group(0) @binding(1) var<uniform> n: u32;
        var<private> found: u32; ${declarations}
        fn search(x: u32) { ${body} }
        @compute @workgroup_size(1) fn main() { search(n * 33); out = found; }`);
      const out = gpu.buffer("u32", 1);
      gpu.dispatch(kernel, { args: { out, n: 3 }, groups: 1 });
      assert.deepEqual([...await out.read()], [99], name);
    }
  });
}
