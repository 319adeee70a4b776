// Puts the plots on the page, and joins up the controls.
const STATUS_LOOKS = {
  peak: ["circle", "white"],
  flat: ["triangle", "#d2b48c"],
  unclear: ["diamond", "#f0a020"],
  failed: ["circle_x", "#ff6b6b"],
  excluded: ["plus", "#b8bec6"],
};

function onTap(name, act) {
  const { selected } = named(name)[0];
  selected.properties.indices.change.connect(() => {
    if (!selected.indices.length) return;
    const [index] = selected.indices;
    selected.indices = [];
    act(index);
  });
}

function showLayer(chosen) {
  for (const { value } of document.getElementsByName("layer")) {
    for (const model of [...named(`layer-${value}`), ...named(`bar-${value}`)]) model.visible = value === chosen;
  }
}

startTable();
addEventListener("beforeprint", () => document.querySelectorAll("details").forEach((part) => (part.open = true)));
await Promise.all(payload.plots.map((item) => Bokeh.embed.embed_item(item)));
fill("stations", {
  x: data.x,
  y: data.y,
  name: data.station,
  verdict: allRows.map((row) => facts(row) || data.status[row]),
  marker: data.status.map((status) => STATUS_LOOKS[status][0]),
  colour: data.status.map((status) => STATUS_LOOKS[status][1]),
});
onTap("stations", showStation);
onTap("curve", (index) => {
  byId("pick-hz").value = number(named("curve")[0].data.f[index]);
  byId("pick-flat").checked = false;
  showPick();
});
for (const input of document.getElementsByName("layer")) input.addEventListener("change", () => showLayer(input.value));
for (const id of ["pick-hz", "pick-flat"]) byId(id).addEventListener("input", showPick);
for (const [id, step] of [["previous", -1], ["next", 1]]) {
  byId(id).addEventListener("click", () => showStation((current + step + allRows.length) % allRows.length));
}
document.addEventListener("click", ({ target }) => target.dataset?.row && showStation(Number(target.dataset.row)));
showStation(payload.doubts[0] ?? Math.max(0, data.status.indexOf("peak")));
document.body.dataset.ready = "yes";
