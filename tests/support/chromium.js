/** What the tests that start Chromium share. */

/** How long a page may take to answer. */
export const PATIENCE_MS = 120_000;

/** For a browser that has no window and does nothing of its own accord. */
export const HEADLESS = [
  ...["--headless", "--no-first-run", "--disable-quic", "--disable-sync", "--no-proxy-server"],
  ...["--disable-background-networking", "--disable-component-update", "--disable-breakpad"],
  // Chromium will not start as root with its sandbox.
  ...Deno.uid() === 0 ? ["--no-sandbox"] : [],
];
