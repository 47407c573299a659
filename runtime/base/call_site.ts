/** Where the user's TypeScript called Cairn. */

/** The call as the engine keeps it. Making text of it costs far more than taking it. */
export interface CallSite {
  readonly stack?: string;
  /** Whether it only stands for a later call, which was not taken. */
  readonly isStandIn?: boolean;
}

/** Calls from the runtime and from scripts are not the user's. */
const OWN = ["..", "../../dsl/"].map((path) => new URL(path, import.meta.url).href);

const V8 = Error as { stackTraceLimit?: number; captureStackTrace?(target: object, callee: object): void };

/** The call of `callee` that is under way. */
export function callOf(callee: object): CallSite {
  const [site, limit] = [{}, V8.stackTraceLimit];
  V8.stackTraceLimit = 1;
  V8.captureStackTrace?.(site, callee);
  V8.stackTraceLimit = limit;
  return site;
}

/** `file:line:column`, if the call is the user's. */
export function describeCall(site: CallSite | undefined): string | undefined {
  const where = /([^\s(@]+:\d+:\d+)\)?\s*$/.exec(site?.stack ?? "")?.[1];
  if (!where || OWN.some((folder) => where.startsWith(folder))) return undefined;
  return site!.isStandIn ? `${where} or a later call` : where;
}
