/** `file(…)` where texels are wanted. */
import { formatInfo } from "../../runtime/mod.ts";
import { plural } from "../../runtime/base/validate.ts";
import type { FileValue } from "../check/values.ts";
import { decodeTexelFile, type FileTexels, type Texels } from "../data/texel_files.ts";
import { type FileChecker, readFile, settingOf } from "../files/read.ts";
import type { Site } from "../site.ts";

export async function readTexels(
  checker: FileChecker,
  file: FileValue,
  site: Site,
  wanted: Texels,
): Promise<() => FileTexels> {
  const texels = await readFile(
    checker,
    file,
    site,
    (bytes) => decodeTexelFile(bytes, file.path, wanted, file.options, settingOf(checker)),
    ({ bytes, size }) =>
      size ? `${size.join(" × ")} texels` : plural(bytes.length / formatInfo(wanted.format).bytes, "texel"),
  );
  checker.budget.spend("allData", texels().bytes.length, site);
  return texels;
}
