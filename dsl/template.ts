/** The script of a tagged template. Each value gets a name, `$1` and so on, and only that name enters the text. */
import { CommandList, Kernel, Resource, UsageError } from "../runtime/mod.ts";
import { Source } from "../runtime/base/source.ts";
import { BufferValue } from "./check/buffer_value.ts";
import { fromJavaScript, toJavaScript } from "./javascript.ts";
import type { ScriptOptions, ScriptResult } from "./options.ts";
import { Session } from "./session.ts";
import { refuse } from "./site.ts";
import { OPAQUE } from "./syntax/lexical.ts";

const WORD = /[\p{L}\p{N}_$]/u;

/** Backslashes are the script's own, except where JavaScript needs one. */
function unescaped(raw: string): string {
  return raw.replace(/\\(\\|`|\$(?=\{))/g, (whole, escaped) => escaped === "\\" ? whole : escaped);
}

function whyNot(opaque: string): [where: string, fix: string] {
  if (opaque.startsWith("#")) return ["a comment", "remove it"];
  if (opaque.startsWith('"""')) return ["WGSL", "pass it as an argument or an override, or pass a compiled kernel"];
  return ["a string", 'pass the whole string, or join the parts: "frame" + ${n} + ".npy"'];
}

function sourceOf(parts: readonly string[], file: string): Source {
  const spans: { start: number; end: number }[] = [];
  const text = parts.map(unescaped).reduce((before, part, index) => {
    spans.push({ start: before.length, end: before.length + `$${index}`.length });
    return `${before}$${index}${part}`;
  });
  const source = new Source(text, { file });
  const stretches = [...text.matchAll(OPAQUE)];
  for (const { start, end } of spans) {
    const around = stretches.find((match) => match.index < start && start < match.index + match[0].length);
    if (around) {
      const [where, fix] = whyNot(around[0]);
      refuse({ source, start, end }, `a JavaScript value cannot be inside ${where}: it is never spliced as text`, fix);
    }
    if (WORD.test(text.charAt(start - 1) + text.charAt(end))) {
      refuse({ source, start, end }, "a JavaScript value cannot be part of a word: it is never spliced as text");
    }
  }
  return source;
}

function needsRuntime(value: unknown): boolean {
  if (value instanceof Resource || value instanceof Kernel || value instanceof CommandList) return true;
  return typeof value === "object" && value !== null && !ArrayBuffer.isView(value) &&
    Object.values(value).some(needsRuntime);
}

export async function runTemplate(
  parts: readonly string[],
  values: readonly unknown[],
  { file = "<script>", set, ...options }: ScriptOptions,
): Promise<ScriptResult> {
  const source = sourceOf(parts, String(file));
  const session = new Session(options);
  try {
    values.forEach((value, index) => session.define(`$${index + 1}`, fromJavaScript(value, `$${index + 1}`)));
    if (!options.runtime && values.some(needsRuntime)) {
      throw new UsageError("a script that is given a resource or a kernel must run on its runtime", {
        fix: "write cairn({ runtime })`…`",
      });
    }
    await session.run({ source }, { set });
    const buffers = session.names.flatMap((name) => {
      const value = session.get(name);
      return value instanceof BufferValue && value.isDense && !value.handle.freedAt && name[0] !== "$"
        ? [[name, value.get()]]
        : [];
    });
    return {
      runtime: await session.runtime(),
      buffers: Object.fromEntries(buffers),
      get: (name) => toJavaScript(session.get(name), name),
      dispose: () => session.dispose(),
      [Symbol.asyncDispose]: () => session.dispose(),
    };
  } catch (error) {
    await session.dispose();
    throw error;
  }
}
