import { type CairnError, FaultError, type Warning } from "../runtime/mod.ts";
import { exitStatusOf, type Reporter } from "./command.ts";
import { printLine } from "./host.ts";

function diagnosticOf(error: CairnError | Warning): object {
  const { reason, message, details: { place, fix, vuid, notes = [] } } = error;
  const faults = error instanceof FaultError ? error.faults : [];
  return { type: "name" in error ? error.name : "Warning", reason, place, fix, vuid, notes, faults, message };
}

/** An error as data, and after it the others that were found with it. */
export function diagnosticsOf(error: CairnError): object[] {
  return [error, ...error.details.further ?? []].map(diagnosticOf);
}

/** Gathers all that a command says, and prints it as one line of JSON. */
export class JsonReporter implements Reporter {
  readonly isJson = true;
  #output: string[] = [];
  #errors: CairnError[] = [];
  #warnings: Warning[] = [];
  #fields: object = {};

  print(line: string): void {
    this.#output.push(line);
  }

  warn(warning: Warning): void {
    this.#warnings.push(warning);
  }

  fail(error: CairnError): void {
    this.#errors.push(error);
  }

  add(fields: object): void {
    Object.assign(this.#fields, fields);
  }

  end(): number {
    const status = this.#errors.reduce((most, error) => Math.max(most, exitStatusOf(error)), 0);
    const found = { diagnostics: this.#errors.flatMap(diagnosticsOf), warnings: this.#warnings.map(diagnosticOf) };
    printLine(JSON.stringify({ ok: status === 0, status, ...this.#fields, output: this.#output, ...found }));
    [this.#output, this.#errors, this.#warnings, this.#fields] = [[], [], [], {}];
    return status;
  }
}
