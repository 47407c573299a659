export function hex(value: number | bigint): string {
  return `0x${value.toString(16)}`;
}

/** What messages call a resource. */
export function resourceName({ label, address }: { label?: string; address: number | bigint }): string {
  return label === undefined ? `the resource at ${hex(address)}` : JSON.stringify(label);
}

/** The shortest text that reads back as the same `scalar`. The search for it starts at `fewest` digits. */
export function formatScalar(value: number | bigint, scalar = "f64", fewest = 1): string {
  if (typeof value === "bigint") return scalar === "address" ? hex(value) : String(value);
  if (!Number.isFinite(value)) return Number.isNaN(value) ? "nan" : value < 0 ? "-inf" : "inf";
  if (Number.isSafeInteger(value) || (scalar !== "f32" && scalar !== "f16")) return String(value);
  const round = scalar === "f32" ? Math.fround : Math.f16round;
  for (let digits = fewest; digits <= 9; digits++) {
    const short = Number(value.toPrecision(digits));
    if (round(short) === value) return String(short);
  }
  return String(value);
}
