/** A rough view of text that may be unfinished, for callers that must look at it before it is parsed. */

/** WGSL blocks, strings and comments, closed or not: the stretches whose characters are not the script's own. */
export const OPAQUE = /"""[^]*?(?:"""|$)|"(?:\\["\\]|[^"\n])*"?|#.*/g;

/** Whether more lines could complete `text`: a bracket or a WGSL block is open, and none is closed wrongly. */
export function isUnfinished(text: string): boolean {
  const open: string[] = [];
  for (const [token] of text.matchAll(new RegExp(`${OPAQUE.source}|[()[\\]{}]`, "g"))) {
    if (token.startsWith('"""') && (token.length < 6 || !token.endsWith('"""'))) return true;
    if ("([{".includes(token)) open.push(token);
    else if (")]}".includes(token) && open.pop() !== "([{"[")]}".indexOf(token)]) return false;
  }
  return open.length > 0;
}
