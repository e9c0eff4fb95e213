// The forward and the reverse pass of diagram/flat.py. A table holds P(0) and P(1) of row r at
// 2r and 2r + 1. Its rows are the inputs, and then the outputs of the diagrams.

const MOST_NODES_IN_LONG_NUMBERS = 200000;
const LONG_BITS = 1000n;
const LONG_ONE = 2 ** 1000;
/** In larger diagrams, a slope below this share of the probabilities it compares is given as 0. */
const LEAST_SLOPE = 1e-27;
const SPLITTER = 2 ** 27 + 1;

export class Passes {
  /**
   * @param {import("./types").Diagrams} diagrams
   * @param {number} inputs
   */
  constructor(diagrams, inputs) {
    const { firstLevel, levelEnd, isModule } = diagrams;
    let largest = 2;
    let nodes = 0;
    for (let d = 0; d < isModule.length; d++) {
      const size = firstLevel[d + 1] > firstLevel[d] ? levelEnd[firstLevel[d + 1] - 1] : 2;
      largest = Math.max(largest, size);
      nodes += size;
    }
    this.diagrams = diagrams;
    this.inputs = inputs;
    this.isSmall = nodes <= MOST_NODES_IN_LONG_NUMBERS;
    this.value = new Float64Array(2 * largest);
    this.step = new Float64Array(largest);
    this.reach = new Float64Array(largest);
    this.rows = inputs + diagrams.outputNode.length;
    // These keep a diagram's results until a change reaches it.
    this.outputs = new Float64Array(this.rows);
    this.levelSlopes = new Float64Array(levelEnd.length);
    /** @type {{table: Float64Array, slopes: Float64Array} | null} */
    this.before = null;
  }

  /**
   * The table for these probabilities of the inputs. Nothing is subtracted.
   * @param {ArrayLike<number>} p
   * @param {ArrayLike<number>} q
   * @param {boolean} modulesOnly
   */
  forward(p, q, modulesOnly = false) {
    const { firstOutput, isModule, outputNode } = this.diagrams;
    const table = new Float64Array(2 * this.rows);
    for (let input = 0; input < this.inputs; input++) {
      table[2 * input] = p[input];
      table[2 * input + 1] = q[input];
    }
    for (let d = 0; d < isModule.length; d++) {
      if (modulesOnly && !isModule[d]) continue;
      for (let state = 1 - isModule[d]; state < 2; state++) {
        this.fillValues(d, table, state);
        for (let output = firstOutput[d]; output < firstOutput[d + 1]; output++) {
          table[2 * (this.inputs + output) + state] = this.value[outputNode[output]];
        }
      }
    }
    return table;
  }

  /**
   * The table. Each row's factor is replaced by the derivative of sum(factor * P(1)) in its P(1).
   * @param {ArrayLike<number>} p
   * @param {ArrayLike<number>} q
   * @param {Float64Array} slopes
   */
  withSlopes(p, q, slopes) {
    const { firstLevel, firstOutput, isModule, outputNode, tested } = this.diagrams;
    // No diagram tests the outputs of one that is not a module, so they can wait for `fillSteps`.
    const table = this.forward(p, q, !this.isSmall);
    for (let d = isModule.length - 1; d >= 0; d--) {
      const [row, end] = [this.inputs + firstOutput[d], this.inputs + firstOutput[d + 1]];
      const isAwaited = !this.isSmall && !isModule[d];
      if (!this.isAsBefore(d, table, slopes)) {
        // A module is taken for its rarer terminal, whose probability has all its digits.
        const state = isModule[d] && table[2 * row] < table[2 * row + 1] ? 0 : 1;
        if (this.isSmall) this.fillLongSteps(d, table, state);
        else this.fillSteps(d, table, state);
        this.fillLevelSlopes(d, table, state, slopes);
        for (let each = row; isAwaited && each < end; each++) {
          const node = outputNode[each - this.inputs];
          this.outputs[each] = this.value[2 * node] + this.value[2 * node + 1];
        }
      }
      for (let each = row; isAwaited && each < end; each++)
        table[2 * each + 1] = this.outputs[each];
      for (let level = firstLevel[d]; level < firstLevel[d + 1]; level++) {
        slopes[tested[level]] += this.levelSlopes[level];
      }
    }
    this.before = { table, slopes };
    return table;
  }

  /**
   * Whether the last call of `withSlopes` gave a diagram the same probabilities and factors.
   * @param {number} d
   * @param {Float64Array} table
   * @param {Float64Array} slopes
   */
  isAsBefore(d, table, slopes) {
    const { firstLevel, firstOutput, tested } = this.diagrams;
    const { before, inputs } = this;
    if (!before) return false;
    for (let level = firstLevel[d]; level < firstLevel[d + 1]; level++) {
      const at = 2 * tested[level];
      if (table[at] !== before.table[at] || table[at + 1] !== before.table[at + 1]) return false;
    }
    for (let row = inputs + firstOutput[d]; row < inputs + firstOutput[d + 1]; row++) {
      if (slopes[row] !== before.slopes[row]) return false;
    }
    return true;
  }

  /**
   * Set `value` to each node's probability of reaching the terminal `state`.
   * @param {number} d
   * @param {Float64Array} table
   * @param {number} state
   */
  fillValues(d, table, state) {
    const { low, high, firstNode, firstLevel, tested, levelEnd } = this.diagrams;
    const { value } = this;
    const first = firstNode[d];
    value[0] = 1 - state;
    value[1] = state;
    for (let level = firstLevel[d], node = 2; level < firstLevel[d + 1]; level++) {
      const off = table[2 * tested[level]];
      const on = table[2 * tested[level] + 1];
      for (const end = levelEnd[level]; node < end; node++) {
        value[node] = off * value[low[first + node]] + on * value[high[first + node]];
      }
    }
  }

  /**
   * Set `step` to the probability of each node's rarer child less that of its likelier child.
   * Those two nearly cancel, so each is a sum of two floats (Dekker, 1971), with 32 digits.
   * @param {number} d
   * @param {Float64Array} table
   * @param {number} state
   */
  fillSteps(d, table, state) {
    const { low, high, firstNode, firstLevel, tested, levelEnd } = this.diagrams;
    const { value, step } = this;
    const first = firstNode[d];
    value.fill(0, 0, 4);
    value[2 * state] = 1;
    for (let level = firstLevel[d], node = 2; level < firstLevel[d + 1]; level++) {
      const isOnRare = table[2 * tested[level] + 1] < table[2 * tested[level]];
      const weight = table[2 * tested[level] + (isOnRare ? 1 : 0)];
      const rare = isOnRare ? high : low;
      const likely = isOnRare ? low : high;
      const weightHead = leadingBits(weight);
      const weightTail = weight - weightHead;
      for (const end = levelEnd[level]; node < end; node++) {
        const usual = 2 * likely[first + node];
        const other = 2 * rare[first + node];
        const from = value[usual];
        const gap = value[other] - from;
        const gapLost = lostInSum(value[other], -from, gap) + (value[other + 1] - value[usual + 1]);
        const part = weight * gap;
        const head = leadingBits(gap);
        const tail = gap - head;
        const partLost =
          weightHead * head - part + weightHead * tail + weightTail * head + weightTail * tail;
        const total = from + part;
        step[node] = gap + gapLost;
        value[2 * node] = total;
        value[2 * node + 1] =
          lostInSum(from, part, total) + (partLost + weight * gapLost + value[usual + 1]);
      }
    }
  }

  /**
   * As `fillSteps`, in fixed point with 300 digits.
   * @param {number} d
   * @param {Float64Array} table
   * @param {number} state
   */
  fillLongSteps(d, table, state) {
    const { low, high, firstNode, firstLevel, tested, levelEnd } = this.diagrams;
    const value = [BigInt(1 - state) << LONG_BITS, BigInt(state) << LONG_BITS];
    for (let level = firstLevel[d], node = 2; level < firstLevel[d + 1]; level++) {
      const [off, on] = table.subarray(2 * tested[level]);
      const [rare, likely] = on < off ? [high, low] : [low, high];
      const weight = BigInt(Math.round(Math.min(off, on) * LONG_ONE));
      for (; node < levelEnd[level]; node++) {
        const from = value[likely[firstNode[d] + node]];
        const gap = value[rare[firstNode[d] + node]] - from;
        this.step[node] = Number(gap) / LONG_ONE;
        value.push(from + ((weight * gap) >> LONG_BITS));
      }
    }
  }

  /**
   * Send the outputs' slopes down a diagram, and set `levelSlopes` to what each level gets.
   * @param {number} d
   * @param {Float64Array} table
   * @param {number} state
   * @param {Float64Array} slopes
   */
  fillLevelSlopes(d, table, state, slopes) {
    const { low, high, firstNode, firstLevel, firstOutput, tested, levelEnd } = this.diagrams;
    if (firstLevel[d + 1] === firstLevel[d]) return;
    const { value, step, reach } = this;
    const first = firstNode[d];
    reach.fill(0, 0, levelEnd[firstLevel[d + 1] - 1]);
    let largestScale = 0;
    for (let output = firstOutput[d]; output < firstOutput[d + 1]; output++) {
      const node = this.diagrams.outputNode[output];
      reach[node] += (2 * state - 1) * slopes[this.inputs + output];
      largestScale += Math.abs(slopes[this.inputs + output]) * value[2 * node];
    }
    for (let level = firstLevel[d + 1] - 1; level >= firstLevel[d]; level--) {
      const off = table[2 * tested[level]];
      const on = table[2 * tested[level] + 1];
      const start = level > firstLevel[d] ? levelEnd[level - 1] : 2;
      const end = levelEnd[level];
      let slope = 0;
      for (let node = start; node < end; node++) {
        const arrived = reach[node];
        if (arrived === 0) continue;
        reach[low[first + node]] += arrived * off;
        reach[high[first + node]] += arrived * on;
        slope += arrived * step[node];
      }
      if (!this.isSmall && slope !== 0 && Math.abs(slope) < LEAST_SLOPE * largestScale) {
        let scale = 0;
        for (let node = start; node < end; node++) scale += reach[node] * value[2 * node];
        if (Math.abs(slope) < LEAST_SLOPE * Math.abs(scale)) slope = 0;
      }
      this.levelSlopes[level] = on < off ? slope : -slope;
    }
  }
}

/**
 * The upper half of a float's bits, whose products are exact.
 * @param {number} x
 */
function leadingBits(x) {
  const scaled = SPLITTER * x;
  return scaled - (scaled - x);
}

/**
 * The rounding error of `sum`, which is a + b.
 * @param {number} a
 * @param {number} b
 * @param {number} sum
 */
function lostInSum(a, b, sum) {
  const taken = sum - a;
  return a - (sum - taken) + (b - taken);
}
