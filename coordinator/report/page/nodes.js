// The nodes' own symbols. A look is a node's classes, the share of it that is filled, its point and its radius.

function isSameLook(a, b) {
  return a.kinds === b?.kinds && a.share === b.share && a.r === b.r && a.at[0] === b.at[0] && a.at[1] === b.at[1];
}

class NodeSymbols {
  constructor() {
    this.looks = [];
    this.shapes = NODES.map((node) => {
      const shape = nodeShape("", 0);
      shape.dataset.node = node;
      shape.append(svg("title", {}, data.ids[node], data.mix && `, which runs ${protocolOf(node)}`));
      return shape;
    });
    this.element = svg("g", {}, this.shapes);
  }

  /** A transform on each node would be shorter, but much slower to paint. */
  draw(looks) {
    looks.forEach((look, node) => {
      if (isSameLook(look, this.looks[node])) return;
      const [{ kinds, share, at, r }, shape] = [look, this.shapes[node]];
      shape.setAttribute("class", kinds);
      for (const [name, value] of Object.entries({ cx: at[0], cy: at[1], r })) shape.children[0].setAttribute(name, value);
      shape.children[1].setAttribute("d", slice(share, r - 0.5, at));
    });
    this.looks = looks;
  }
}
