import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { latin1, PARTICLES, read, refuses, write } from "./support.js";

const csv = (text, type = "f32", options = {}) => read(text, "a.csv", type, options);
const saved = async (...args) => new TextDecoder().decode(await write(...args));

const PRICE_LISTS = {
  "nothing unusual": "name,price\na,1234.5\nb,-2\n",
  "UTF-16 with tabs": Buffer.from("\ufeffname\tprice\r\na\t1234.5\r\nb\t-2", "utf16le"),
  "a legacy code page": latin1("name,price\ncaf\xe9,1234.5\nb,-2\n"),
  "a sep= line": "sep=:\nname:price\na:1234.5\nb:-2\n",
  "semicolons and decimal commas": "name;price\na;1.234,5\nb;-2\n",
  "a title": "Prices, by name, 2024\n\nname,price\na,1234.5\nb,-2\n",
  "a padded title": "Prices,\n,\nname,price\na,1234.5\nb,-2\n",
  "a title as wide as the table": "Prices, final\n\nname,price\na,1234.5\nb,-2\n",
  "comments": "# made by, a tool\n# name,price\na,1234.5\n# checked\nb,-2\n",
  "blank rows": "\nname,price\n\na,1234.5\n,\n  \nb,-2\n\n",
  "trailing delimiters": "name,price\na,1234.5,\nb,-2,\n",
  "quotes and spaces": '"name", " Price "\n"a,\n""b""","1,234.5"\n5" nail , \u22122 \n',
};

for (const [kind, content] of Object.entries(PRICE_LISTS)) {
  Deno.test(`a table with ${kind} gives its values by name and by number`, async () => {
    assert.deepEqual(await csv(content, "f32", { column: "price" }), [1234.5, -2]);
    assert.deepEqual(await csv(content, "f32", { column: 1 }), [1234.5, -2]);
  });
}

Deno.test("columns fill scalars, vectors and structs", async () => {
  assert.deepEqual(await csv("Title\n\nx\n1\n2"), [1, 2]);
  assert.deepEqual(await csv('Title\n""\nx\n1\n2'), [1, 2]);
  assert.deepEqual(await csv("x,remark\n1,fine\n2,"), [1, 2]);
  assert.deepEqual(await csv("1,2,3\n4,5,6"), [1, 2, 3, 4, 5, 6]);
  assert.deepEqual(await csv(" 1   2\n30  4 \n", "vec2f", { delimiter: " " }), [[1, 2], [30, 4]]);
  assert.deepEqual(await csv("id,y,x\n0,1,2", "vec2f"), [[2, 1]]);
  assert.deepEqual(await csv("a,b,c\n1,2,3", "vec2i", { column: ["c", 0] }), [[3, 1]]);
  assert.deepEqual(await csv("id,Mass,pos.x,pos_y,pos[2],z\n7,.5,1,2,3,a\n8,1.5,4,5,6,", "Particle"), PARTICLES);
  assert.deepEqual(await csv("1,2,3,.5,7\n4,5,6,1.5,8", "Particle"), PARTICLES);
  assert.deepEqual(await csv("name,2024\na,1", "f32", { column: "2024" }), [1]);
  assert.deepEqual(await csv("name,2024\na,1", "f32", { column: 1, header: true }), [1]);
  assert.deepEqual(await csv(",0,1\n0,5,6\n1,7,8", "f32", { column: 2 }), [6, 8]);
});

Deno.test("an ambiguous number stops the read until an option settles it", async () => {
  await refuses(csv("a;b\n1;1.234", "vec2f"), /a\.csv:2:3: .*could be 1\.234 or 1234.*decimal:/s);
  await refuses(csv('a\n"1,250"'), /could be 1\.250 or 1250/);
  await refuses(csv("1,5\n2,25"), /two columns, or one with decimal commas/);
  await refuses(csv("a;b\n1,5;2.5", "vec2f"), /"2\.5" does not use the decimal comma/);
  assert.deepEqual(await csv("a;b\n1;1.234", "vec2f", { decimal: "," }), [[1, 1234]]);
  assert.deepEqual(await csv('a\n"1,250"', "f32", { decimal: "." }), [1250]);
  assert.deepEqual(await csv("1,5\n2,25", "f32", { decimal: "," }), [1.5, 2.25]);
  assert.deepEqual(await csv("a;b\n1,250;0,5", "vec2f"), [[1.25, 0.5]]);
});

Deno.test("a cell that is no value of the type is reported with its row", async () => {
  await refuses(csv("a,b\n1,2\n\n3,\n", "vec2f"), /a\.csv:4:3: row 4, column "b": the cell is empty/);
  await refuses(csv('a\n1\n""\n2'), /row 3.*empty/);
  await refuses(csv("a\nabc\n1"), /row 2.*"abc" is not a number.*skip: 1/s);
  await refuses(csv("N/A\n1"), /row 1.*not a number/);
  await refuses(csv("1x\n1"), /row 1.*not a number/);
  for (const cell of [".", "-", "e5", "0x10", "1 2", "5%"]) await refuses(csv(`1\n${cell}`), /row 2.*not a number/);
  await refuses(csv("1\n4294967296", "u32"), /row 2.*does not fit in u32.*0 to 4294967295/s);
  await refuses(csv("9223372036854775808", "i64"), /does not fit in i64/);
  await refuses(csv("1.5", "i32"), /not a whole number/);
  await refuses(csv("1e39"), /too large for f32/);
  await refuses(csv("1e999", "f64"), /too large for f64/);
});

Deno.test("a table of the wrong form is reported", async () => {
  await refuses(csv("name,price\na,1", "f32", { column: "prise" }), /did you mean 'price'/);
  await refuses(csv("id,price,name\n0,1,a"), /3 columns.*column: "price"/s);
  await refuses(csv("id,price\n0,\n1,"), /2 columns/);
  await refuses(csv("1,2,\n3,4,", "vec3f"), /row 1, column 2: the cell is empty/);
  await refuses(csv("a,a\n1,2", "f32", { column: "a" }), /two columns are called "a"/);
  await refuses(csv("a,b\n1,2", "f32", { column: 2 }), /count from 0/);
  await refuses(csv("a,b\n1,2\n1,2,5\n1,2", "f32", { column: "b" }), /row 3 has 3 cells/);
  await refuses(csv("a,b\n1,2\n3,4\n5", "f32", { column: "a" }), /row 4 has 1 cell/);
  await refuses(csv('a\n1\n"2\n3'), /a\.csv:3:1: a quote/);
  await refuses(csv("a,b\n"), /no rows of data/);
});

Deno.test("a total or a note below the table is never read by accident", async () => {
  const text = "name,price\na,1\nb,2\nTotal,3\n";
  await refuses(csv(text), /a\.csv:4:1: .*total.*footer: 1/s);
  assert.deepEqual(await csv(text, "f32", { footer: 0 }), [1, 2, 3]);
  assert.deepEqual(await csv(`${text}\nSource: the shop`, "f32", { footer: 2 }), [1, 2]);
});

Deno.test("a last row of averages is treated as a total is", async () => {
  for (const label of ["Average", "mean", "MEAN:", "Avg."]) {
    const text = `name,price\na,1\nb,2\n${label},1.5\n`;
    await refuses(csv(text), /a\.csv:4:1: .*average.*footer: 1/s);
    assert.deepEqual(await csv(text, "f32", { footer: 1 }), [1, 2]);
  }
  assert.deepEqual(await csv("name,price\nMean,1\nMean Street,2"), [1, 2]);
});

/** The values, and the warnings' messages. */
async function doubted(text, type, options = {}) {
  const warnings = [];
  const values = await read(text, "a.csv", type, options, { onWarning: ({ message }) => warnings.push(message) });
  return [values, ...warnings];
}

Deno.test("rows of an average and a total are left out together", async () => {
  const text = "name,price\na,1\nb,2\nAverage,1.5\nTotal,3\n";
  await refuses(csv(text), /a\.csv:5:1: .*a total.*footer: 2/s);
  const [values, warning] = await doubted(text, "f32", { footer: 1 });
  assert.deepEqual(values, [1, 2, 1.5]);
  assert.match(warning, /^a\.csv:4:1: warning: .*an average.*footer: 2/s);
  assert.deepEqual(await doubted(text, "f32", { footer: 2 }), [[1, 2]]);
  assert.deepEqual(await doubted(text, "f32", { footer: 0 }), [[1, 2, 1.5, 3]]);
});

Deno.test("numbers for names are a header above any row labels", async () => {
  for (const text of [",0,1\n2,5,6\n0,7,8", ",0,1\n1,5,6\n2,7,8", ",0,1\nb,5,6\na,7,8", ",2023,2024\n0,5,6\n1,7,8"]) {
    assert.deepEqual(await doubted(text, "vec2f", { column: [1, 2] }), [[[5, 6], [7, 8]]], text);
  }
  assert.deepEqual(await csv(",0\n5,1.5\n6,2.5"), [1.5, 2.5]);
  assert.deepEqual(await csv(",0\n0.5,1.5\n6,2.5", "f32", { column: 1 }), [0, 1.5, 2.5]);
});

Deno.test("an unnamed first column that counts the rows is no value", async () => {
  const tables = [
    ",a,b\n0,5,6\n1,7,8",
    '"","a","b"\n"1",5,6\n"2",7,8',
    "Unnamed: 0;a;b\n40;5;6\n41;7;8",
    ",0,1\n0,5,6\n1,7,8",
  ];
  for (const text of tables) {
    assert.deepEqual(await doubted(text, "vec2f"), [[[5, 6], [7, 8]]]);
    await refuses(csv(text, "vec3f"), /2 columns besides its row index, but vec3f takes 3/);
  }
  assert.deepEqual(await csv(",price,name\n0,5,a\n1,7,b"), [5, 7]);
  await refuses(csv(",name\n0,a\n1,b"), /"a" is not a number/);
  await refuses(csv(",price\n0,5\n1,7\nMean,6"), /an average/);
  assert.deepEqual(await csv(",price\n0,5\n1,7\n9,12", "f32", { footer: 1 }), [5, 7]);
  assert.deepEqual(await doubted(",price\n0,5\n1,7", "f32", { column: 0 }), [[0, 1]]);
});

Deno.test("an unnamed first column that does not count is read, with a warning if it could be an index", async () => {
  assert.deepEqual(await doubted(",a\n0.5,5\n1,7", "vec2f"), [[[0.5, 5], [1, 7]]]);
  const [values, warning] = await doubted(",a\n4,5\n1,7", "vec2f");
  assert.deepEqual(values, [[4, 5], [1, 7]]);
  assert.match(warning, /^a\.csv:1:1: warning: .*row index.*column:/s);
});

Deno.test("a first row that counts the columns above fractions is read, with a warning that names header", async () => {
  const text = "0,1,2\n0.5,1.5,2.5\n";
  const [values, warning] = await doubted(text, "vec3f");
  assert.deepEqual(values, [[0, 1, 2], [0.5, 1.5, 2.5]]);
  assert.match(warning, /^a\.csv:1:1: warning: .*header: true/s);
  assert.deepEqual(await doubted(text, "vec3f", { header: true }), [[[0.5, 1.5, 2.5]]]);
  assert.deepEqual(await doubted(text, "vec3f", { header: false }), [values]);
  assert.match((await doubted("0,1,label\n0.5,1,a", "vec2f"))[1], /header: true/);
  for (const plain of ["0,1,2\n3,4,5", "0,1,3\n0.5,1,2", "0\n0.5\n1"]) {
    assert.equal((await doubted(plain, "f32")).length, 1);
  }
});

Deno.test("a saved table has a header and the fewest digits", async () => {
  assert.equal(await saved([0.1, NaN, -Infinity, -0], "a.csv", "f32"), "value\n0.1\nnan\n-inf\n-0.0\n");
  assert.equal(await saved([[1, 2]], "a.TSV", "vec2u"), "x\ty\n1\t2\n");
  assert.equal(await saved([[1, 2]], "a.csv", "vec2u", { header: false }), "1,2\n");
  assert.equal(await saved([PARTICLES[0]], "a.csv", "Particle"), "pos[0],pos[1],pos[2],mass,id\n1,2,3,0.5,7\n");
});

Deno.test("a long table is read to its end", async () => {
  const values = Array.from({ length: 100_000 }, (_, index) => index + 0.5);
  const text = `Title\nid,x\n${values.map((value, index) => `${index},${value},`).join("\n")}`;
  assert.deepEqual(await csv(text, "f32", { column: "x" }), values);
});
