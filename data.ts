/**
 * Buffers and images from data files, and back: NumPy, CSV, JSON, raw bytes and PNG. It needs permission to read or
 * write the files that it is given, and no other.
 *
 * @module
 */
export { DataError } from "./dsl/data/data_error.ts";
export type { Column, ReadOptions, WriteOptions } from "./dsl/data/options.ts";
export { loadBuffer, type LoadBufferOptions, loadImage, type LoadImageOptions, save } from "./dsl/data/resources.ts";
