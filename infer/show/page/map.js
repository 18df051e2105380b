// Redraws the map as its slider moves. Without scripts, and in print, the picture of one threshold stays.
{
  const [live, still, canvas, control, title, key] = ["live", "still", "canvas", "slider", "title", "key"].map((id) =>
    document.getElementById(`map-${id}`),
  );
  const map = JSON.parse(live.dataset.map);
  const [width, margin] = [1400, 30];
  const [right, bottom] = [map.x, map.y].map((all) => all.reduce((a, b) => Math.max(a, b), 1));
  const scale = Math.min((width - 2 * margin) / right, (0.8 * width) / bottom);
  [canvas.width, canvas.height] = [width, bottom * scale + 2 * margin];
  const pen = canvas.getContext("2d");
  const place = (node) => [(width - right * scale) / 2 + map.x[node] * scale, margin + map.y[node] * scale];
  const radius = Math.min(Math.max(150 / Math.sqrt(map.x.length), 1.5), 9);
  const corners = { D: [[0, -1.4], [1.4, 0], [0, 1.4], [-1.4, 0]], "^": [[0, -1.2], [1.1, 0.8], [-1.1, 0.8]] };
  const signs = { o: "●", x: "✕", D: "◆" };

  function mark(node, marker, size) {
    if (map.x[node] < 0) return; // it has no position
    const [x, y] = place(node);
    if (marker === "o") {
      pen.moveTo(x + size, y);
      pen.arc(x, y, size, 0, 2 * Math.PI);
    } else if (marker === "x") {
      for (const side of [-size, size]) {
        pen.moveTo(x - size, y - side);
        pen.lineTo(x + size, y + side);
      }
    } else {
      const points = corners[marker].map(([across, down]) => [x + across * size, y + down * size]);
      pen.moveTo(...points.at(-1));
      points.forEach((point) => pen.lineTo(...point));
    }
  }

  function paint(colour, lineWidth, trace) {
    pen.beginPath();
    pen.strokeStyle = pen.fillStyle = colour;
    pen.lineWidth = lineWidth;
    trace();
    lineWidth ? pen.stroke() : pen.fill();
  }

  function traceEdges(isWanted) {
    for (let edge = 0; 2 * edge < map.edges.length; edge++) {
      if (!isWanted(edge)) continue;
      pen.moveTo(...place(map.edges[2 * edge]));
      pen.lineTo(...place(map.edges[2 * edge + 1]));
    }
  }

  function entry(sign, colour, words) {
    const [item, symbol] = ["li", "span"].map((tag) => document.createElement(tag));
    [symbol.textContent, symbol.style.color] = [`${sign} `, colour];
    item.append(symbol, words);
    return item;
  }

  function redraw() {
    const frame = control.valueAsNumber;
    const [digits, entries] = [[...map.nodes[frame]], []];
    const counted = (name, count) => `${name} (${count.toLocaleString("en")})`;
    pen.clearRect(0, 0, canvas.width, canvas.height);
    paint("#c8c8c8", 1, () => traceEdges(() => true));
    if (map.lost_edges.length) {
      paint("#1a1a1a", 1.5, () => traceEdges((edge) => map.lost_edges[frame][edge] === "1"));
      entries.push(entry("—", "#1a1a1a", counted("edges removed", map.lost_counts[frame])));
    }
    map.states.forEach(({ name, colour, marker }, state) => {
      const nodes = digits.flatMap((digit, node) => (digit === String(state) ? [node] : []));
      paint(colour, marker === "x" ? 1.2 : 0, () => nodes.forEach((node) => mark(node, marker, radius)));
      if (nodes.length) entries.push(entry(signs[marker], colour, counted(name, nodes.length)));
    });
    paint("#1a1a1a", 2.5, () => map.sources.forEach((node) => mark(node, "^", map.sources.length < 50 ? 18 : 9)));
    if (map.sources.length) entries.push(entry("△", "#1a1a1a", counted("sources", map.sources.length)));
    key.replaceChildren(...entries);
    title.textContent = map.titles[frame];
    control.setAttribute("aria-valuetext", map.titles[frame]);
  }

  control.addEventListener("input", redraw);
  [live.hidden, still.className] = [false, "print-only"];
  redraw();
}
