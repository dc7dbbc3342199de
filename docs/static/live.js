// Draw each live figure in place of its still picture. Printing shows the picture again.

const AXIS_ROOM = 70; // pixels, beside the plotting area
const WIDEST = 560;

for (const script of document.querySelectorAll("script.live")) {
  const figure = script.previousElementSibling.querySelector("figure");
  const chart = JSON.parse(script.textContent);
  chart.description = figure.querySelector("img").alt;
  const place = document.createElement("div");
  figure.prepend(place);

  let drawn, drawnWidth;
  async function draw() {
    const width = Math.min(WIDEST, figure.parentElement.clientWidth - AXIS_ROOM);
    if (width === drawnWidth) return;
    drawnWidth = width;
    chart.vconcat.forEach((panel) => (panel.width = width));
    // The sliders stay where the reader left them.
    if (drawn) chart.params.forEach((slider) => (slider.value = drawn.view.signal(slider.name)));
    drawn?.finalize();
    drawn = await vegaEmbed(place, chart, { actions: false, renderer: "svg" });
    figure.classList.add("live");
  }

  let last = Promise.resolve();
  new ResizeObserver(() => (last = last.then(draw))).observe(figure.closest("article"));
}
