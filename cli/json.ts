import { type CairnError, FaultError } from "../runtime/mod.ts";
import { exitStatusOf, type Reporter } from "./command.ts";
import { printLine } from "./host.ts";

/** An error as data. */
export function diagnosticOf(error: CairnError): object {
  const { name: type, reason, message, details: { place, fix, vuid, notes = [] } } = error;
  return { type, reason, place, fix, vuid, notes, faults: error instanceof FaultError ? error.faults : [], message };
}

/** Gathers all that a command says, and prints it as one line of JSON. */
export class JsonReporter implements Reporter {
  readonly isJson = true;
  #output: string[] = [];
  #errors: CairnError[] = [];
  #fields: object = {};

  print(line: string): void {
    this.#output.push(line);
  }

  fail(error: CairnError): void {
    this.#errors.push(error);
  }

  add(fields: object): void {
    Object.assign(this.#fields, fields);
  }

  end(): number {
    const status = this.#errors.reduce((most, error) => Math.max(most, exitStatusOf(error)), 0);
    const diagnostics = this.#errors.map(diagnosticOf);
    printLine(JSON.stringify({ ok: status === 0, status, ...this.#fields, output: this.#output, diagnostics }));
    [this.#output, this.#errors, this.#fields] = [[], [], {}];
    return status;
  }
}
