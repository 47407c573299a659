/** The one place where text becomes markup. */

/** Markup that is safe to put in a page. Only {@link html} makes it. */
class Markup {
  constructor(readonly text: string) {}
}
export type { Markup };

type Part = Markup | string | number | bigint | false | undefined | readonly Part[];

/** A label may be megabytes long, and be shown many times. */
const MOST_CHARACTERS = 4000;

export function clipped(text: string, most: number): string {
  return text.length > most ? `${text.slice(0, most)}…` : text;
}

/** Control characters and those that reorder text would disguise what stands beside them. */
function escaped(text: string): string {
  return clipped(text, MOST_CHARACTERS).replace(/[^\t\n\P{Cc}]|\p{Bidi_Control}/gu, "\ufffd")
    .replace(/[&<>"']/g, (character) => `&#${character.charCodeAt(0)};`);
}

function render(part: Part): string {
  if (part instanceof Markup) return part.text;
  if (Array.isArray(part)) return part.map(render).join("");
  return part === undefined || part === false ? "" : escaped(String(part));
}

/** Every value is escaped, unless this tag made it. Attributes must be quoted. */
export function html(strings: readonly string[], ...parts: readonly Part[]): Markup {
  const tight = strings.map((text) => text.replace(/\n\s+/g, "\n"));
  return new Markup(tight.reduce((page, text, index) => page + render(parts[index - 1]) + text));
}

export function base64(bytes: Uint8Array): Markup {
  return new Markup(btoa(Array.from(bytes, (byte) => String.fromCharCode(byte)).join("")));
}

/** The elements that apply `css`, which is Cairn's own, and that forbid scripts, other styles and the network. */
export async function styleAndPolicy(css: string): Promise<Markup> {
  const hash = base64(new Uint8Array(await crypto.subtle.digest("SHA-256", new TextEncoder().encode(css)))).text;
  const policy = `default-src 'none'; img-src data:; style-src 'sha256-${hash}'; base-uri 'none'; form-action 'none'`;
  return new Markup(`<meta http-equiv="Content-Security-Policy" content="${policy}">\n<style>${css}</style>`);
}
