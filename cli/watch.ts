/**
 * `run --watch`. It polls the few files that the last run read. Unlike a watch on the file system, that sees a file that
 * an editor replaced by renaming, one that does not exist yet, and a change made while the script was running.
 */
import type { Host } from "../dsl/host.ts";
import { plural } from "../runtime/base/validate.ts";

const POLL_MS = 150;

async function stateOf(path: string): Promise<string> {
  const stats = await Deno.stat(path).catch(() => undefined);
  return stats ? [stats.ino, stats.size, stats.mtime?.getTime(), stats.ctime?.getTime()].join() : "missing";
}

/** Resolves once a file differs from `states`, and all have then been still for one poll. */
async function nextChange(states: Map<string, string>): Promise<string> {
  let changed: string | undefined;
  for (let isStill = true; !(changed && isStill);) {
    await new Promise((resolve) => setTimeout(resolve, POLL_MS));
    isStill = true;
    for (const [path, before] of states) {
      states.set(path, await stateOf(path));
      if (states.get(path) !== before) [changed, isStill] = [changed ?? path, false];
    }
  }
  return changed;
}

/** Calls `run` again whenever a file that it read through its host changes. */
export async function watch(host: Host, run: (host: Host) => Promise<void>): Promise<never> {
  for (;;) {
    const states = new Map<string, string>();
    const saved = new Set<string>();
    await run({
      ...host,
      async read(path, mostBytes) {
        if (!states.has(path)) states.set(path, await stateOf(path));
        return await host.read(path, mostBytes);
      },
      async write(path, bytes) {
        await host.write(path, bytes);
        saved.add(await stateOf(path));
      },
    });
    // What the script itself saved, under whichever name, is no reason to run it again.
    for (const path of states.keys()) {
      const state = await stateOf(path);
      if (saved.has(state)) states.set(path, state);
    }
    console.error("%s", `cairn: watching ${plural(states.size, "file")}; Ctrl-C ends`);
    console.error("%s", `cairn: ${await nextChange(states)} changed`);
  }
}
