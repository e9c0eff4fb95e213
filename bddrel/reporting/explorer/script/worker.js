// Answers the page's questions on another thread. The first message brings the model.
import { Passes } from "./passes.js";
import { inflated, unpackedDiagrams } from "./unpack.js";

/** @typedef {import("./types").Model} Model */

/** A difference that is this much smaller than the total is summed directly instead. */
const MOST_CANCELLATION = 200;

/**
 * The probabilities of having failed and of working, at a time or at its place in the table.
 * @param {import("./types").Lifetime} life
 * @param {number} time
 * @param {number} choice
 */
function probabilitiesAt(life, time, choice) {
  if (life.kind === "table") return [life.q[choice], life.p[choice]];
  const hazard = life.kind === "weibull" ? (time / life.scale) ** life.shape : life.rate * time;
  const [q, p] = [-Math.expm1(-hazard), Math.exp(-hazard)];
  return life.kind === "repairable" ? [life.q * q, Math.min(life.p + life.q * p, 1)] : [q, p];
}

/**
 * The inputs' probabilities and the terms' scales for a question.
 * @param {Model} model
 * @param {import("./types").Question} question
 */
function dataFor(model, question) {
  const [p, q] = [Float64Array.from(model.p), Float64Array.from(model.q)];
  let { scales } = model;
  let time = model.time?.value ?? null;
  if (model.time && question.time != null && question.time !== time) {
    const asked = question.time;
    if (!(asked >= 0 && asked < Infinity)) throw new Error(`${asked} is not a time.`);
    const distances = (model.time.choices ?? []).map((each) => Math.abs(each - asked));
    const choice = distances.indexOf(Math.min(...distances));
    time = model.time.choices?.[choice] ?? asked;
    scales = model.scalesByTime?.[choice] ?? scales;
    for (const { inputs, lifetime } of model.lifetimes) {
      const pair = probabilitiesAt(lifetime, time, choice);
      for (const input of inputs) [q[input], p[input]] = pair;
    }
  }
  for (const [component, value] of question.changes) {
    if (!(value >= 0 && value <= 1)) throw new Error(`${value} is not a probability.`);
    if (!model.inputs[component] || model.fixed.includes(component)) {
      throw new Error("This component cannot be changed.");
    }
    for (const input of model.inputs[component]) [q[input], p[input]] = [value, 1 - value];
  }
  return { p, q, scales, time };
}

/** @param {ArrayLike<number>} numbers */
function sumOf(numbers) {
  let sum = 0;
  for (let i = 0; i < numbers.length; i++) sum += numbers[i];
  return sum;
}

/**
 * @param {Float64Array} terms
 * @param {number[]} groups The group of each term, or -1.
 * @param {number} count
 */
function sumsBy(terms, groups, count) {
  const sums = new Float64Array(count);
  groups.forEach((group, term) => {
    if (group >= 0) sums[group] += terms[term];
  });
  return sums;
}

/**
 * The result with the measures of analysis/importance/measures.py.
 * @param {Model} model
 * @param {Passes} passes
 * @param {import("./types").Question} question
 * @returns {import("./types").Result}
 */
function answer(model, passes, question) {
  const { p, q, scales, time } = dataFor(model, question);
  const treeCount = (model.trees.at(-1) ?? 0) + 1;
  /** @param {Float64Array} table */
  const termsOf = (table) =>
    Float64Array.from(model.rows, (row, term) =>
      row < 0 ? 0 : scales[term] * Math.min(table[2 * row + 1], 1),
    );
  /** @type {(inputs: number[], state: number) => Float64Array} */
  const byTreeGiven = (inputs, state) => {
    const [givenP, givenQ] = [p.slice(), q.slice()];
    for (const input of inputs) [givenQ[input], givenP[input]] = [state, 1 - state];
    return sumsBy(termsOf(passes.forward(givenP, givenQ)), model.trees, treeCount);
  };

  const slopes = sumsBy(Float64Array.from(scales), model.rows, passes.rows);
  const terms = termsOf(passes.withSlopes(p, q, slopes));
  const byTree = sumsBy(terms, model.trees, treeCount);
  const value = sumOf(byTree);

  const column = () => new Float64Array(model.inputs.length).fill(Number.NaN);
  const result = {
    value,
    time,
    q: column(),
    birnbaum: column(),
    criticality: column(),
    diagnosis: column(),
    raw: column(),
    rrw: column(),
    sequences: sumsBy(terms, model.sequences, model.sequenceCount),
    cuts: Float64Array.from(model.cuts, (cut) =>
      cut.inputs.reduce((product, input) => product * q[input], scales[cut.term]),
    ),
  };
  const fixed = new Set(model.fixed);
  model.inputs.forEach((inputs, component) => {
    /** @param {(input: number) => number} weight */
    const weighted = (weight) => sumOf(inputs.map((input) => weight(input) * slopes[input]));
    const own = question.changes.get(component) ?? q[model.shown[component]] ?? Number.NaN;
    result.q[component] = own;
    if (fixed.has(component)) return;
    const improvement = weighted((input) => q[input]);
    let ifWorking = value - improvement;
    let ifFailed = value + weighted((input) => p[input]);
    const failed = ifFailed * MOST_CANCELLATION < value ? byTreeGiven(inputs, 1) : null;
    if (failed) ifFailed = sumOf(failed);
    if (ifWorking * MOST_CANCELLATION < value) ifWorking = sumOf(byTreeGiven(inputs, 0));
    let withFailure = own * ifFailed;
    if (component in model.byTree) {
      const chances = model.byTree[component].map((source) =>
        typeof source === "number" ? q[source] : Number(source ?? own),
      );
      withFailure = sumOf((failed ?? byTree).map((total, tree) => chances[tree] * total));
      if (!failed) withFailure += weighted((input) => q[input] * p[input]);
    }
    result.birnbaum[component] = weighted(() => 1);
    result.criticality[component] = Math.min(improvement / value, 1);
    result.diagnosis[component] = Math.min(withFailure / value, 1);
    result.raw[component] = ifFailed / value;
    result.rrw[component] = value / ifWorking;
  });
  return result;
}

/** @type {(question: import("./types").Question) => import("./types").Result} */
let answerOfModel;

self.onmessage = async ({ data }) => {
  try {
    if (data.model) {
      const diagrams = unpackedDiagrams(await inflated(data.packed), data.model.lengths);
      const passes = new Passes(diagrams, data.model.inputCount);
      answerOfModel = (question) => answer(data.model, passes, question);
    }
    self.postMessage({ result: data.model ? null : answerOfModel(data) });
  } catch (error) {
    self.postMessage({ error: error instanceof Error ? error.message : String(error) });
  }
};
