/** Every statement's rule. To add one: the grammar, its keyword in parse.ts, its node in ast.ts and match.ts, and this. */
import type { Rules } from "../check/checker.ts";
import { checkAssign } from "./assign.ts";
import { checkCopy } from "./copy.ts";
import { checkFor, checkImport, checkLet } from "./definitions.ts";
import { checkDispatch, checkPush } from "./dispatch.ts";
import { checkExecute } from "./execute.ts";
import { checkExpect } from "./expect.ts";
import { checkExpectError } from "./expect_error.ts";
import { checkKernel } from "./kernel.ts";
import { checkPrint } from "./print.ts";
import { checkBatch, checkCommands, checkRun, checkRunUntil } from "./recordings.ts";
import { checkBind, checkBuffer, checkFree, checkHeap } from "./resources.ts";

const ANYWHERE = ["batch", "commands"] as const;
const ORDERED = ["commands"] as const;

const images = (): Promise<typeof import("../images/statements.ts")> => import("../images/statements.ts");

export const RULES: Rules = {
  let: { check: checkLet, noun: "let", recordable: ANYWHERE },
  for: { check: checkFor, noun: "a loop", recordable: ANYWHERE },
  import: { check: checkImport, noun: "an import" },
  heap: { check: checkHeap, noun: "a heap's declaration" },
  // In recorded commands it would look as if each run made a new one.
  buffer: { check: checkBuffer, noun: "a buffer's declaration", recordable: ["batch"] },
  image: {
    check: async (...args) => await (await images()).checkImage(...args),
    noun: "an image's declaration",
    recordable: ["batch"],
  },
  mips: { check: async (...args) => (await images()).checkMips(...args), noun: "mips", recordable: ORDERED },
  save: { check: async (...args) => await (await import("../files/save.ts")).checkSave(...args), noun: "save" },
  kernel: { check: checkKernel, noun: "a kernel's declaration", recordable: ANYWHERE },
  assign: { check: checkAssign, noun: "a write", recordable: ORDERED },
  copy: { check: checkCopy, noun: "a copy", recordable: ORDERED },
  bind: { check: checkBind, noun: "binding a heap", recordable: ORDERED },
  free: { check: checkFree, noun: "free" },
  push: { check: checkPush, noun: "push", recordable: ANYWHERE },
  dispatch: { check: checkDispatch, noun: "a dispatch", recordable: ANYWHERE },
  execute: { check: checkExecute, noun: "execute", recordable: ANYWHERE },
  batch: { check: checkBatch, noun: "another batch", recordable: ORDERED },
  commands: { check: checkCommands, noun: "a commands block" },
  run: { check: checkRun, noun: "run", recordable: ORDERED },
  runUntil: { check: checkRunUntil, noun: "run … until" },
  print: { check: checkPrint, noun: "print" },
  expect: { check: checkExpect, noun: "expect" },
  expectError: { check: checkExpectError, noun: "expect" },
};
