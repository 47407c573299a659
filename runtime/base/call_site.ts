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

/** Taking a call's site costs more than the rest of a dispatch, so between two waits it is done only so often. */
const MOST_TAKEN = 2048;

/** Takes the sites of dispatches. Past a limit, one call of each kernel stands for its later ones. */
export class DispatchSites {
  #taken = 0;
  readonly #standIns = new WeakMap<object, CallSite>();

  take(callee: object, kernel: object): CallSite {
    const earlier = this.#taken++ >= MOST_TAKEN ? this.#standIns.get(kernel) : undefined;
    if (earlier?.isStandIn) return earlier;
    const site = callOf(callee);
    this.#standIns.set(kernel, earlier ? { stack: site.stack, isStandIn: true } : site);
    return site;
  }

  /** The host is waiting for the device. */
  reset(): void {
    this.#taken = 0;
  }
}

/** `file:line:column`, if the call is the user's. */
export function describeCall(site: CallSite | undefined): string | undefined {
  const where = /(\b[a-z]+:\/\/\S*|[^\s(@]+):\d+:\d+(?=\)?\s*$)/.exec(site?.stack ?? "")?.[0];
  if (!where || OWN.some((folder) => where.startsWith(folder))) return undefined;
  return site!.isStandIn ? `${where} or a later call` : where;
}
