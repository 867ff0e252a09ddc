/** One circle for each edge that closes one, in a map from each node to those that it leads to. */
export function circlesIn(graph) {
  const circles = [];
  const done = new Set();
  const visit = (node, way) => {
    if (way.includes(node)) return circles.push([...way.slice(way.indexOf(node)), node]);
    if (done.has(node)) return;
    for (const next of new Set(graph.get(node))) visit(next, [...way, node]);
    done.add(node);
  };
  for (const node of graph.keys()) visit(node, []);
  return circles;
}
