// The page's side of the engine: it reads the data, and sends questions to the worker.
import { inflated } from "./unpack.js";

/** @param {string} id */
function embeddedText(id) {
  return document.getElementById(id)?.textContent ?? "";
}

/** @returns {Promise<import("./types").Page>} */
export async function readPage() {
  const page = JSON.parse(new TextDecoder().decode(await inflated(embeddedText("bddrel-page"))));
  for (const component of page.components) component.q ??= Number.NaN;
  return page;
}

/**
 * @param {import("./types").Page} page
 * @returns {Promise<import("./types").Engine>}
 */
export async function startEngine(page) {
  const evaluate = page.model ? await startWorker(page.model) : async () => storedResult(page);
  Object.assign(globalThis, { explorer: { page, evaluate } });
  return { evaluate };
}

/**
 * The base case of a page that cannot recompute.
 * @param {import("./types").Page} page
 * @returns {import("./types").Result}
 */
function storedResult(page) {
  /** @param {string} name */
  const column = (name) => Float64Array.from(page.base[name], Number);
  return {
    value: page.value ?? Number.NaN,
    time: null,
    q: Float64Array.from(page.components, (component) => component.q),
    birnbaum: column("birnbaum"),
    criticality: column("criticality"),
    diagnosis: column("diagnosis"),
    raw: column("raw"),
    rrw: column("rrw"),
    sequences: column("sequences"),
    cuts: column("cuts"),
  };
}

/** @param {import("./types").Model} model */
async function startWorker(model) {
  const source = new Blob([embeddedText("bddrel-worker")], { type: "text/javascript" });
  const worker = new Worker(URL.createObjectURL(source));
  /** @type {{resolve(result: any): void, reject(error: Error): void}[]} */
  const waiting = []; // the worker answers in order
  worker.onmessage = ({ data }) => {
    const asker = waiting.shift();
    if (data.error) asker?.reject(new Error(data.error));
    else asker?.resolve(data.result);
  };
  worker.onerror = (event) => {
    const error = new Error(event.message || "The browser did not start the computation.");
    for (const asker of waiting.splice(0)) asker.reject(error);
  };
  /** @type {(message: object) => Promise<import("./types").Result>} */
  const ask = (message) =>
    new Promise((resolve, reject) => {
      worker.postMessage(message);
      waiting.push({ resolve, reject });
    });
  await ask({ model, packed: embeddedText("bddrel-diagrams") });
  return (/** @type {import("./types").Question} */ { changes, time }) => ask({ changes, time });
}
