/** Opens a file in headless Chromium, and asks the page questions through the DevTools protocol. */
import { spawn } from "node:child_process";
import { once } from "node:events";
import { pathToFileURL } from "node:url";
import { HEADLESS, PATIENCE_MS } from "../support/chromium.js";
import { scratch } from "../tools/support.js";

const FLAGS = [...HEADLESS, "--disable-gpu", "--host-resolver-rules=MAP * ~NOTFOUND", "--remote-debugging-port=0"];

function endpointOf(browser) {
  return new Promise((resolve, reject) => {
    let log = "";
    browser.stderr.on("data", (chunk) => {
      const [, url] = /listening on (ws:\S+)\s/.exec(log += chunk) ?? [];
      if (url) resolve(url);
    });
    browser.on("close", () => reject(new Error(`Chromium ended early\n${log}`)));
  });
}

async function ask(socket, path, question) {
  const [answers, events, loaded] = [[], [], Promise.withResolvers()];
  socket.onclose = () => [loaded, ...answers].forEach(({ reject }) => reject(new Error("Chromium did not answer")));
  socket.onmessage = ({ data }) => {
    const { id, result, error, method, params } = JSON.parse(data);
    if (id !== undefined) return error ? answers[id].reject(new Error(error.message)) : answers[id].resolve(result);
    events.push({ method, ...params });
    if (method === "Page.loadEventFired" && events.some(({ request }) => request)) loaded.resolve();
  };
  const send = (method, params, sessionId) => {
    socket.send(JSON.stringify({ id: answers.push(Promise.withResolvers()) - 1, method, params, sessionId }));
    return answers.at(-1).promise;
  };
  const { targetId } = await send("Target.createTarget", { url: "about:blank" });
  const { sessionId } = await send("Target.attachToTarget", { targetId, flatten: true });
  for (const domain of ["Page", "Network", "Log"]) await send(`${domain}.enable`, {}, sessionId);
  await Promise.all([send("Page.navigate", { url: pathToFileURL(path).href }, sessionId), loaded.promise]);
  const expression = `(${question})()`;
  const { result, exceptionDetails } = await send("Runtime.evaluate", { expression, returnByValue: true }, sessionId);
  if (exceptionDetails) throw new Error(result.description);
  const requests = events.flatMap(({ request }) => request?.url ?? []);
  return { value: result.value, requests, complaints: events.flatMap(({ entry }) => entry?.text ?? []) };
}

/** What the function `question` returns in the page, the addresses that the page loaded, and the browser's log. */
export async function inPage(path, question) {
  using profile = scratch();
  const browser = spawn("chromium", [...FLAGS, `--user-data-dir=${profile.path}`], {
    stdio: ["ignore", "ignore", "pipe"],
  });
  // The pipe closes only when Chromium's own children are gone too, and with them all writing to the profile.
  const ended = once(browser, "close");
  const timer = setTimeout(() => browser.kill(), PATIENCE_MS);
  try {
    const socket = new WebSocket(await endpointOf(browser));
    await once(socket, "open");
    const closed = once(socket, "close");
    return await ask(socket, path, question).finally(() => (socket.close(), closed));
  } finally {
    clearTimeout(timer);
    browser.kill();
    await ended;
  }
}
