/** The head of the installed command. To a shell it is a script that starts Deno; to Deno it is comments and strings. */

/**
 * Scripts read and write the files that they name. The user's own Deno project is none of the command's business.
 * Compiling all functions at once puts them in Deno's code cache, which shortens every later start.
 */
export const DENO_FLAGS = "--quiet --no-config --no-lock --v8-flags=--no-lazy --allow-read --allow-write";

const NO_DENO = "cairn: this command needs Deno 2.9 or later, which is not on the PATH\\n" +
  "  fix: run `npm install --global deno`, or see https://deno.com\\n";

const SHELL = [
  `command -v deno >/dev/null || { printf '${NO_DENO}' >&2; exit 127; }`,
  // Mesa complains when it is unset. It only looks for a display's socket there.
  'export XDG_RUNTIME_DIR="${XDG_RUNTIME_DIR:-/}" DENO_NO_UPDATE_CHECK=1',
  // Without a Vulkan driver Deno would settle for OpenGL.
  'if [ -d /proc/self ]; then export DENO_WEBGPU_BACKEND="${DENO_WEBGPU_BACKEND:-vulkan}"; fi',
  `exec deno run ${DENO_FLAGS} "$0" "$@"`,
];

export function withLauncher(code: string): string {
  return `#!/bin/sh\n${SHELL.map((line) => `":" //; ${line}\n`).join("")}${code}`;
}
