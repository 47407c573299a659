/** `bytes` in the largest binary unit that it fills, to at most `decimals` places. `byteUnit` names the smallest. */
export function formatBytes(bytes: number, decimals: number, byteUnit: string): string {
  const units = [byteUnit, "KiB", "MiB", "GiB", "TiB"];
  const power = Math.min(Math.floor(Math.log2(Math.max(1, bytes)) / 10), units.length - 1);
  return `${Number((bytes / 1024 ** power).toFixed(decimals))} ${units[power]}`;
}
