/** Generates kernels that reach a random struct type through random access chains. It knows no layout rule. */
import { range } from "../../support/gpu.js";

function randomType(random, structs, depth) {
  const scalar = random.pick(["f32", "i32", "u32", "f16"]);
  const size = () => 2 + random.below(3);
  const vector = (element, count) => ({
    name: `vec${count}<${element}>`,
    element: { name: element, scalar: element },
    count,
    scalar: element,
    isVector: true,
  });
  switch (random.below(depth > 0 ? 6 : 3)) {
    case 0:
      return { name: scalar, scalar };
    case 1:
      return vector(scalar, size());
    case 2: {
      const [count, element] = [size(), vector(scalar === "f16" ? scalar : "f32", size())];
      return { name: `mat${count}x${element.count}<${element.scalar}>`, element, count };
    }
    case 3: {
      const [element, count] = [randomType(random, structs, depth - 1), random.pick([1, 2, 3, depth === 1 ? 9 : 2])];
      return { name: `array<${element.name}, ${count}>`, element, count, align: element.align };
    }
    default:
      return randomStruct(random, structs, depth - 1);
  }
}

/** Deno forgets the `@align` inside a nested struct, so the plain kernel repeats it on the outer member. */
function inherited(type, side) {
  return side === 1 && type.align ? `@align(${type.align}) ` : "";
}

function randomStruct(random, structs, depth) {
  const members = range(1 + random.below(4), () => randomType(random, structs, depth));
  let most = 0;
  const lines = members.map((member, index) => {
    const align = random.chance(0.15) ? Math.max(member.align ?? 0, random.pick([32, 64])) : 0;
    const size = member.scalar && random.chance(0.2) ? `@size(${random.pick([16, 20, 36])}) ` : "";
    most = Math.max(most, align, member.align ?? 0);
    return (side) => `${align ? `@align(${align}) ` : inherited(member, side)}${size}m${index}: ${member.name}`;
  });
  const name = `S${structs.length}`;
  structs.push((side) => `struct ${name} { ${lines.map((line) => line(side)).join(", ")} }`);
  return { name, members, align: most };
}

/** Two chains of the same shape, with indices of their own. */
function randomChains(random, type) {
  const chains = ["", ""];
  let isComponent = false;
  while ((type.members || type.element) && random.chance(0.8)) {
    const member = type.members && random.below(type.members.length);
    for (const side of [0, 1]) {
      const at = random.below(type.count ?? 1);
      const forms = [
        `[${at}]`,
        `[${at}u + zero]`,
        `[i32(zero) + ${at}]`,
        ...type.isVector ? [`.${"xyzw"[at]}`, `.${"rgba"[at]}`] : [],
      ];
      chains[side] += type.members ? `.m${member}` : random.pick(forms);
    }
    isComponent = !!type.isVector;
    type = type.members?.[member] ?? type.element;
  }
  return [...chains, type, isComponent];
}

/** A statement as [with Cairn's pointer parameters, in plain WGSL]. */
function randomStatement(random, root, helpers) {
  const [left, right, type, isComponent] = randomChains(random, root);
  const item = () => random.pick([".first", `.items[${random.below(2)}]`, ".items[1 - zero]"]);
  const [to, from] = [`output${item()}${left}`, `${random.pick(["input", "input", "output"])}${item()}${right}`];
  const same = (text) => [text, text];
  const form = random.below(6);
  if (form === 0 && type.scalar) {
    const operator = random.pick(type.scalar[0] === "f" ? ["+", "-"] : ["+", "-", "*", "^", "|", "&"]);
    return same(`${to.replace(/\.first|\.items\[.*?\]/, ".items[next()]")} ${operator}= ${from};`);
  }
  if (form === 1 && type.isVector) {
    return same(`${to} = ${from}.${range(type.count, () => "xyzw"[random.below(type.count)]).join("")};`);
  }
  if (form === 2 && !isComponent) return same(`{ let p = &${to}; let q = &${from}; let r = &*p; *r = *q; }`);
  if (form === 3 && !isComponent) {
    const [name, access] = [`move${helpers.length}`, from.startsWith("input") ? "read" : "read_write"];
    helpers.push(
      `fn ${name}(p: ptr<storage, ${type.name}, read_write>, q: ptr<storage, ${type.name}, ${access}>) { *p = *q; }`,
    );
    return [`${name}(&${to}, &${from});`, `${to} = ${from};`];
  }
  if (form === 4 && /^[iu]32$/.test(type.name)) return same(`for (var i = 0; i < 2; ${to}++) { i++; }`);
  return same(`${to} = ${from};`);
}

export function randomKernel(random) {
  const [structs, helpers] = [[], []];
  const root = randomStruct(random, structs, 2);
  const statements = range(8, () => randomStatement(random, root, helpers));
  const text = (side) =>
    `enable f16;
    ${structs.map((struct) => struct(side)).join("\n")}
    struct Root { calls: u32, length: u32, ${inherited(root, side)}first: ${root.name}, items: array<${root.name}> }
    @group(0) @binding(0) var<storage, read> input: Root;
    @group(0) @binding(1) var<storage, read_write> output: Root;
    var<private> calls = 0u;
    fn next() -> u32 { calls++; return calls % 2; }
    ${side === 0 ? helpers.join("\n") : ""}
    @compute @workgroup_size(1) fn main(@builtin(local_invocation_index) zero: u32) {
      ${statements.map((statement) => statement[side]).join("\n")}
      output.calls = calls;
      output.length = arrayLength(&output.items) * 1000 + arrayLength(&input.items);
    }`;
  return { source: text(0), plain: text(1), element: root.name };
}

/** Bytes that are ordinary finite numbers both as f16 and as f32. */
export function randomBytes(random, size) {
  return new Uint8Array(
    Uint16Array.from({ length: size / 2 }, () => 0x3000 + random.below(0x1800) + 0x8000 * random.below(2)).buffer,
  );
}
