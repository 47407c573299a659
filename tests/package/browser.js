/** Runs a module in headless Chromium, with WebGPU on SwiftShader. */
import { join } from "node:path";
import { HEADLESS, PATIENCE_MS } from "../support/chromium.js";
import { scratch } from "../tools/support.js";

const FLAGS = [
  ...HEADLESS,
  "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
  ...["--enable-unsafe-webgpu", "--use-webgpu-adapter=swiftshader", "--enable-unsafe-swiftshader"],
  // A canvas needs the compositor on the same driver.
  ...["--enable-features=Vulkan", "--use-vulkan=swiftshader", "--use-angle=swiftshader"],
];

/** Serves `folder` on loopback, and gives the default export of its module `name`, and the paths that were fetched. */
export async function inChromium(folder, name) {
  const page = `<!doctype html><link rel="icon" href="data:,"><script type="module">
    const outcome = await import("/${name}").then((module) => ({ value: module.default }), (e) => ({ error: e.stack }));
    fetch("/outcome", { method: "POST", body: JSON.stringify(outcome) });
  </script>`;
  const outcome = Promise.withResolvers();
  const fetched = [];
  await using server = Deno.serve({ hostname: "127.0.0.1", port: 0, onListen() {} }, async (request) => {
    const { pathname } = new URL(request.url);
    if (pathname === "/") return new Response(page, { headers: { "content-type": "text/html" } });
    if (pathname === "/outcome") return new Response(outcome.resolve(await request.json()));
    fetched.push(pathname);
    const headers = { "content-type": "text/javascript" };
    return new Response(await Deno.readFile(join(folder, pathname)), { headers });
  });
  using profile = scratch();
  const args = [...FLAGS, `--user-data-dir=${profile.path}`, `http://127.0.0.1:${server.addr.port}/`];
  const browser = new Deno.Command("chromium", { args, stdout: "null", stderr: "piped" }).spawn();
  // The pipe closes only when Chromium's own children are gone too, and with them all writing to the profile.
  const ended = browser.output();
  const timer = setTimeout(() => outcome.resolve({ error: "the page did not answer" }), PATIENCE_MS);
  const answer = await Promise.race([outcome.promise, ended.then(() => undefined)]);
  clearTimeout(timer);
  if (answer) browser.kill();
  const log = new TextDecoder().decode((await ended).stderr);
  if (!answer || answer.error) throw new Error(`${answer?.error ?? "Chromium ended early"}\n${log}`);
  return { value: answer.value, fetched };
}
