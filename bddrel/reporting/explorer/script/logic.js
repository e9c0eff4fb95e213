// The gates and events that structure.py writes, and the ways through them.

/**
 * @typedef {{left: number, top: number, right: number, bottom: number}} Box
 * @typedef {Record<string, string | number>} Attributes
 * @typedef {{attributes: Attributes, text?: string, component?: number, badge?: number[]}} Shape
 * @typedef {{title: string, box: Box, shapes: Shape[]}} Picture
 * @typedef {{name: string, label?: string, kind: string, inputs?: number[], component?: number}} LogicNode
 * @typedef {{shapes: Shape[], isOrdered: boolean, firstInput: string | null}} GateSymbol
 * @typedef {{column: number, state: string, outcome: number, children: number[], gates: number[], sequence?: string, endState?: string | null}} Fork
 * @typedef {{initiator: string, label: string | null, columns: string[], forks: Fork[]}} EventTree
 * @typedef {{picture: Picture | null, nodes: LogicNode[], symbols: Record<string, GateSymbol>, tops: number[], eventTrees: EventTree[]}} Structure
 */

/** The gate above each node under `tops`, on a shortest way down; -1 for a top.
 * @param {LogicNode[]} nodes @param {number[]} tops */
export function waysDown(nodes, tops) {
  const above = new Map(tops.map((top) => [top, -1]));
  for (const gate of above.keys()) {
    for (const input of nodes[gate].inputs ?? []) if (!above.has(input)) above.set(input, gate);
  }
  return above;
}

/** The nodes from a top down to `node`.
 * @param {Map<number, number>} above @param {number} node */
export function wayTo(above, node) {
  const way = [];
  for (let at = node; at >= 0; at = above.get(at) ?? -1) way.push(at);
  return way.reverse();
}

/** For each of the nodes in `above`, the gates among them that have it as an input.
 * @param {LogicNode[]} nodes @param {Map<number, number>} above */
export function usesOfNodes(nodes, above) {
  /** @type {Map<number, number[]>} */
  const uses = new Map([...above.keys()].map((node) => [node, []]));
  for (const gate of above.keys()) {
    for (const input of new Set(nodes[gate].inputs)) uses.get(input)?.push(gate);
  }
  return uses;
}

/** For each node, the largest value of a component at or under it; -1 if none has a value.
 * @param {LogicNode[]} nodes @param {ArrayLike<number>} values */
export function largestUnder(nodes, values) {
  const largest = new Float64Array(nodes.length).fill(-1);
  nodes.forEach(({ component, inputs }, node) => {
    if (component !== undefined && !Number.isNaN(Number(values[component]))) {
      largest[node] = Math.abs(values[component]);
    }
    for (const input of inputs ?? []) largest[node] = Math.max(largest[node], largest[input]);
  });
  return largest;
}
