/**
 * The protocol on standard input and output. The library's own transport is for Node: it reads the environment and
 * signals the editor's process, and the command has permission for neither.
 */
import {
  AbstractMessageBuffer,
  AbstractMessageReader,
  AbstractMessageWriter,
  type DataCallback,
  Disposable,
  type Message,
  type NotificationMessage,
  RAL,
} from "vscode-languageserver";

/** Follows the last message that was read. */
export const END_OF_INPUT = "cairn/endOfInput";

const [encoder, decoder] = [new TextEncoder(), new TextDecoder()];

function later(action: () => void, milliseconds = 0): Disposable {
  const timer = setTimeout(action, milliseconds);
  return Disposable.create(() => clearTimeout(timer));
}

// What a connection needs of its platform, when it is given a reader and a writer.
RAL.install({
  crypto,
  console: { info: console.error, log: console.error, warn: console.error, error: console.error },
  timer: { setTimeout: later, setImmediate: later },
} as Partial<Record<keyof RAL, unknown>> as RAL);

class Frames extends AbstractMessageBuffer {
  protected emptyBuffer(): Uint8Array {
    return new Uint8Array();
  }

  protected fromString(value: string): Uint8Array {
    return encoder.encode(value);
  }

  protected override toString(value: Uint8Array): string {
    return decoder.decode(value);
  }

  protected asNative(buffer: Uint8Array, length?: number): Uint8Array {
    return buffer.slice(0, length);
  }

  protected allocNative(length: number): Uint8Array {
    return new Uint8Array(length);
  }
}

async function* bodies(): AsyncGenerator<string> {
  const frames = new Frames();
  let length: number | undefined;
  for await (const chunk of Deno.stdin.readable) {
    for (frames.append(chunk);;) {
      const headers = length === undefined && frames.tryReadHeaders(true);
      if (headers && !/^\d+$/.test(headers.get("content-length") ?? "")) {
        throw new Error("a message has no Content-Length");
      }
      if (headers) length = Number(headers.get("content-length"));
      const body = length !== undefined && frames.tryReadBody(length);
      if (!body) break;
      length = undefined;
      yield decoder.decode(body);
    }
  }
}

export class InputReader extends AbstractMessageReader {
  /** Why the input was given up before its end. */
  failure: string | undefined;

  listen(take: DataCallback): Disposable {
    this.#read(take);
    return Disposable.create(() => {});
  }

  async #read(take: DataCallback): Promise<void> {
    try {
      for await (const body of bodies()) {
        try {
          take(JSON.parse(body));
        } catch (error) {
          console.error("%s", `cairn: a message was ignored: ${(error as Error).message}`);
        }
      }
    } catch (error) {
      this.failure = (error as Error).message.split("\n")[0];
    }
    take({ jsonrpc: "2.0", method: END_OF_INPUT } as NotificationMessage);
  }
}

export class OutputWriter extends AbstractMessageWriter {
  /** It is done when it returns, so that the process may end at any time. */
  write(message: Message): Promise<void> {
    const body = JSON.stringify(message);
    const bytes = encoder.encode(`Content-Length: ${encoder.encode(body).length}\r\n\r\n${body}`);
    try {
      for (let at = 0; at < bytes.length;) at += Deno.stdout.writeSync(bytes.subarray(at));
    } catch {
      // Nobody is listening any more.
      Deno.exit(1);
    }
    return Promise.resolve();
  }

  end(): void {}
}
