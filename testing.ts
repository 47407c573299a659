/**
 * Scripts as `Deno.test` cases, and assertions on buffers.
 *
 * @module
 */
export { assertBuffer, type BufferTolerance } from "./testing/assert_buffer.ts";
export { testScripts } from "./testing/test_scripts.ts";
