// Kept tiny, with plotly.js loaded in render(): anywidget allows a module only two seconds to start.
const ASK_AGAIN_MS = 15000;

// plotly.js comes from the kernel, once per page, so no network is needed.
function library(model, signal) {
  const shared = (globalThis.mrlabPlotly ??= {});
  shared.ready ??= new Promise((resolve) => (shared.resolve = resolve));
  if (shared.arrived) return shared.ready;
  model.on("msg:custom", async (_, [packed]) => {
    if (shared.arrived) return;
    shared.arrived = true;
    const source = new Blob([packed]).stream().pipeThrough(new DecompressionStream("gzip"));
    const script = new Blob([await new Response(source).arrayBuffer()], { type: "text/javascript" });
    await import(URL.createObjectURL(script));
    shared.resolve(globalThis.Plotly);
  });
  // The plot that asked first may be closed, or its kernel restarted, before the answer comes.
  const ask = () => {
    if (shared.arrived || signal.aborted) return;
    if (Date.now() - (shared.askedAt ?? 0) > ASK_AGAIN_MS) {
      shared.askedAt = Date.now();
      model.send({});
    }
    setTimeout(ask, 1000);
  };
  ask();
  return shared.ready;
}

function render({ model, el }) {
  const closed = new AbortController();
  const ready = library(model, closed.signal);
  const div = el.appendChild(document.createElement("div"));
  el.classList.add("mrlab-plot");
  el.setAttribute("role", "figure");
  let queued = false;

  async function draw() {
    el.setAttribute("aria-label", model.get("description"));
    div.style.minHeight = `${JSON.parse(model.get("spec")).layout?.height ?? 0}px`;
    if (queued) return;
    queued = true;
    const Plotly = await ready;
    await new Promise(requestAnimationFrame);
    queued = false;
    if (closed.signal.aborted || !div.clientWidth) return;
    const { data = [], layout = {} } = JSON.parse(model.get("spec"));
    const config = { displaylogo: false, typesetMath: false, modeBarButtons: [["toImage", "resetScale2d"]] };
    await Plotly.react(div, data, { ...layout, width: div.clientWidth }, config);
  }

  // Also draws a plot that was hidden when its figure changed.
  let width = 0;
  const resized = new ResizeObserver(() => {
    if (width !== (width = div.clientWidth)) draw();
  });
  resized.observe(div);
  model.on("change:spec", draw);
  draw();
  return () => {
    closed.abort();
    resized.disconnect();
    globalThis.Plotly?.purge(div);
  };
}
