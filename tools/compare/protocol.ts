/** What the parent and its children say to each other, one line of JSON at a time. */

/** One compute entry point. */
export interface Task {
  readonly path: string;
  readonly entryPoint: string;
}

/** Each way that a comparison can end, and whether that counts against Cairn. */
export const OUTCOMES = {
  "agrees": false,
  "differs": true,
  "Cairn rejects what plain WebGPU runs": true,
  "Cairn aborts or hangs": true,
  "excluded: plain WebGPU rejects it": false,
  "excluded: plain WebGPU aborts or hangs": false,
  "excluded: not deterministic": false,
  "excluded: out of bounds": false,
  "excluded: past the driver's loop cap": false,
  "excluded: Cairn refuses a feature by name": false,
  "excluded: takes immediate data": false,
  "excluded: nothing observable is written": false,
} as const;

export type Outcome = keyof typeof OUTCOMES;

export interface Verdict {
  readonly outcome: Outcome;
  readonly detail?: string;
}

/** Whose code a child is about to run, and so who is to blame if it dies. */
export type Side = "plain" | "cairn";

export type Message = { readonly side: Side } | { readonly verdict: Verdict };

export type Implementation = "deno" | "dawn";

export async function* jsonLines<T>(stream: ReadableStream<Uint8Array<ArrayBuffer>>): AsyncGenerator<T, void> {
  let rest = "";
  for await (const text of stream.pipeThrough(new TextDecoderStream())) {
    const lines = (rest + text).split("\n");
    rest = lines.pop()!;
    for (const line of lines) yield JSON.parse(line);
  }
}
