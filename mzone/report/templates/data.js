// The stations, unpacked. A user's text only ever reaches the page through textContent.
const byId = (id) => document.getElementById(id);
const payload = JSON.parse(byId("payload").textContent);

function unpack(text, Kind) {
  const raw = atob(text);
  const bytes = new Uint8Array(raw.length);
  for (let i = 0; i < raw.length; i++) bytes[i] = raw.charCodeAt(i);
  return new Kind(bytes.buffer);
}

const mapValues = (object, change) =>
  Object.fromEntries(Object.entries(object).map(([key, value]) => [key, change(value)]));
const data = {
  ...payload.text,
  ...mapValues(payload.numbers, (text) => unpack(text, Float32Array)),
  ...mapValues(payload.places, (text) => unpack(text, Float64Array)),
};
const curves = mapValues(payload.curves, (packed) => ({
  codes: unpack(packed.codes, packed.bytes === 2 ? Uint16Array : Uint8Array),
  low: unpack(packed.low, Float32Array),
  step: unpack(packed.step, Float32Array),
}));
const curveSlots = new Map(payload.curve_rows.map((row, slot) => [row, slot]));
const allRows = data.station.map((_, row) => row);

function curveOf(name, slot) {
  const { codes, low, step } = curves[name];
  const count = data.frequency_hz.length;
  return Array.from(codes.subarray(slot * count, (slot + 1) * count), (code) =>
    code ? low[slot] + step[slot] * (code - 1) : NaN,
  );
}

function number(value, digits = 3) {
  if (!Number.isFinite(value)) return "";
  return Math.abs(value) >= 10 ** digits - 0.5 ? value.toFixed(0) : value === 0 ? "0" : value.toPrecision(digits);
}

function element(tag, text = "", className = "") {
  return Object.assign(document.createElement(tag), { textContent: text, className });
}

function tableRow(cells) {
  const row = element("tr");
  row.append(...cells);
  return row;
}

// Bokeh's models of that name, in any of the page's plots.
const named = (name) => Bokeh.documents.map((doc) => doc.get_model_by_name(name)).filter(Boolean);

function fill(name, columns) {
  for (const source of named(name)) source.data = columns;
}

function setRange(plot, axis, start, end) {
  named(`${plot}-plot`)[0][`${axis}_range`].setv({ start, end });
}
