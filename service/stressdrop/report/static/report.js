// Sorts the tables, and on request draws an event's mechanism, spectrum and records, or a site's response.
"use strict";

const data = JSON.parse(document.getElementById("data").textContent);
const dialog = document.getElementById("event");
const siteDialog = document.getElementById("site");
const BLUE = "#0072b2", VERMILION = "#d55e00";
const received = new Map();
window.stressdrop = { receive: (key, value) => received.set(key, value) };

function load(key, address) {
  if (!address || received.has(key)) return Promise.resolve(received.get(key));
  return new Promise(resolve => {
    const done = () => resolve(received.get(key));
    document.head.append(Object.assign(document.createElement("script"), { src: address, onload: done, onerror: done }));
  });
}

function sortBy(heading) {
  const sign = heading.ariaSort === "ascending" ? -1 : 1;
  for (const other of heading.parentNode.cells) other.ariaSort = null;
  heading.ariaSort = sign > 0 ? "ascending" : "descending";
  const numeric = heading.classList.contains("n");
  const table = heading.closest("table");
  const keyed = [...table.tBodies[0].rows].map(row => {
    const text = row.cells[heading.cellIndex].textContent;
    return { row, key: numeric ? parseFloat(text.replaceAll(",", "")) : text };
  });
  keyed.sort((a, b) => Number.isNaN(a.key) - Number.isNaN(b.key) || sign * ((a.key > b.key) - (a.key < b.key)));
  // Moving rows one by one inside a live table is quadratic.
  const body = table.tBodies[0];
  body.remove();
  body.replaceChildren();
  for (const { row } of keyed) body.append(row);
  table.append(body);
}

function shape(parent, name, attributes, text = "") {
  const node = document.createElementNS("http://www.w3.org/2000/svg", name);
  for (const [key, value] of Object.entries(attributes)) node.setAttribute(key, value);
  node.textContent = text;
  parent.append(node);
  return node;
}

function caption(parent, text) {
  parent.append(Object.assign(document.createElement("figcaption"), { textContent: text }));
}

// Each axis has a range, a label and ticks of [value, text].
function plot(parent, height, left, across, up) {
  const width = Math.max(parent.clientWidth, 260), bottom = height - 38;
  const svg = shape(parent, "svg", { viewBox: `0 0 ${width} ${height}`, role: "img" });
  const scale = ([low, high], from, to) => value => from + (to - from) * (value - low) / (high - low);
  const x = scale(across.range, left, width - 10), y = scale(up.range, bottom, 6);
  for (const [value, text] of across.ticks) {
    shape(svg, "path", { d: `M${x(value)} 6V${bottom}`, stroke: "#e4e4e4" });
    shape(svg, "text", { x: x(value), y: bottom + 15, "text-anchor": "middle" }, text);
  }
  for (const [value, text] of up.ticks) shape(svg, "text", { x: left - 5, y: y(value) + 4, "text-anchor": "end" }, text);
  shape(svg, "text", { x: (left + width) / 2, y: height - 4, "text-anchor": "middle" }, across.label);
  shape(svg, "text", { transform: `translate(12 ${bottom / 2}) rotate(-90)`, "text-anchor": "middle" }, up.label);
  return (points, look) => shape(svg, "polyline", {
    points: points.map(([a, b]) => `${x(a).toFixed(1)},${y(b).toFixed(1)}`).join(" "), fill: "none", ...look,
  });
}

function steps(low, high, step) {
  const first = Math.ceil(low / step);
  return Array.from({ length: Math.floor(high / step) - first + 1 }, (_, index) => (first + index) * step);
}

function logAxis(range, label) {
  const values = steps(Math.floor(range[0]), range[1], 1).flatMap(power => [1, 2, 5].map(digit => Number(`${digit}e${power}`)));
  return { range, label, ticks: values.map(value => [Math.log10(value), value]).filter(([at]) => at >= range[0] && at <= range[1]) };
}

function drawMechanism(parent, plane) {
  if (!plane) return caption(parent, "No moment tensor.");
  const [strike, dip, rake] = plane.map(degrees => degrees * Math.PI / 180), { sin, cos } = Math;
  const normal = [-sin(dip) * sin(strike), sin(dip) * cos(strike), -cos(dip)];
  const slip = [
    cos(rake) * cos(strike) + cos(dip) * sin(rake) * sin(strike),
    cos(rake) * sin(strike) - cos(dip) * sin(rake) * cos(strike),
    -sin(rake) * sin(dip),
  ];
  const canvas = Object.assign(document.createElement("canvas"), { width: 300, height: 300 });
  const pen = canvas.getContext("2d"), radius = 146;
  pen.fillStyle = BLUE;
  for (let row = 0; row < 300; row++) for (let column = 0; column < 300; column++) {
    const north = (150 - row) / radius, east = (column - 150) / radius, square = north ** 2 + east ** 2;
    const ray = [north * Math.sqrt(2 - square), east * Math.sqrt(2 - square), 1 - square];
    const along = vector => vector.reduce((sum, part, axis) => sum + part * ray[axis], 0);
    if (square <= 1 && along(normal) * along(slip) > 0) pen.fillRect(column, row, 1, 1);
  }
  pen.lineWidth = 3;
  pen.arc(150, 150, radius, 0, 2 * Math.PI);
  pen.stroke();
  parent.append(canvas);
  caption(parent, `Strike ${plane[0]}°, dip ${plane[1]}°, rake ${plane[2]}°. Lower hemisphere, compression filled.`);
}

function drawSpectrum(parent, event) {
  if (!event.spectrum) return caption(parent, "No spectrum is tied to the reference.");
  const levels = event.spectrum.map(point => point[1]), band = data.window.band_hz.map(Math.log10);
  const range = [Math.floor(Math.min(...levels) - 0.2), Math.ceil(Math.max(...levels) + 0.2)];
  const line = plot(parent, 260, 55, logAxis(band, "Frequency (Hz)"),
    { range, label: "Acceleration (N m/s²)", ticks: steps(...range, 1).map(power => [power, `1e${power}`]) });
  const edge = sign => event.spectrum.map(([f, level, error]) => [f, level + sign * 1.96 * error]);
  line([...edge(1), ...edge(-1).reverse()], { fill: BLUE, opacity: 0.18 });
  line(event.spectrum, { stroke: BLUE, "stroke-width": 1.5 });
  const model = (low, high, m0 = event.m0_nm, corner = event.corner_hz) => steps(low, high, 0.01).map(f => [
    f, Math.log10((2 * Math.PI * 10 ** f) ** 2 * m0 / (1 + (10 ** f / corner) ** 2)),
  ]).filter(([, level]) => level > range[0] && level < range[1]);
  if (event.predicted_m0_nm) line(model(...band, event.predicted_m0_nm, event.predicted_corner_hz), { stroke: "#666", "stroke-dasharray": "8 4" });
  if (event.corner_hz) {
    line(model(...band), { stroke: VERMILION, "stroke-dasharray": "3 3" });
    line(model(Math.log10(event.lowest_hz), Math.log10(event.highest_hz)), { stroke: VERMILION, "stroke-width": 2.5 });
  }
  caption(parent, "Blue: the inversion, with its 95 % band. Orange: the omega-squared model, thick where it was fitted. "
    + "Grey: the prediction for an intermediate-depth event of this size. Any resonance of the reference site shows here too.");
}

function drawSection(parent, traces) {
  if (!traces?.length) return caption(parent, "Not drawn yet. Run: stressdrop report --all-sections");
  const range = [Math.min(...traces.map(t => t.first_s)), Math.max(...traces.map(t => t.first_s + t.step_s * t.percent.length))];
  const line = plot(parent, 60 + 32 * traces.length, 116,
    { range, label: "Seconds after the origin", ticks: steps(...range, 20).map(second => [second, second]) },
    { range: [traces.length - 0.5, -0.5], label: "", ticks: traces.map((t, row) => [row, `${t.station} ${t.distance_km} km`]) });
  traces.forEach((trace, row) => {
    const from = trace.s_s - data.window.lead_s, to = from + data.window.length_s;
    line([[from, row - 0.46], [to, row - 0.46], [to, row + 0.46], [from, row + 0.46]], { fill: VERMILION, opacity: 0.2 });
    line(trace.percent.map((value, index) => [trace.first_s + index * trace.step_s, row - value / 210]), { stroke: "#222", "stroke-width": 0.6 });
    line([[trace.p_s, row - 0.4], [trace.p_s, row + 0.4]], { stroke: BLUE, "stroke-width": 1.5 });
  });
  caption(parent, "East acceleration at up to twelve stations, each scaled to its peak. Shaded: the S window. Blue: predicted P.");
}

async function showSite() {
  const name = decodeURIComponent(location.hash).replace("#site-", "");
  const rows = location.hash.startsWith("#site-") && (await load(name[0], data.sites[name[0]]))?.[name];
  if (!rows) return siteDialog.close();
  const parent = document.getElementById("response");
  parent.replaceChildren();
  siteDialog.querySelector("h2").textContent = `Station ${name}`;
  if (!siteDialog.open) siteDialog.showModal();
  const levels = rows.flatMap(row => row.slice(1)).filter(level => level !== null);
  const line = plot(parent, 340, 55, logAxis(data.window.band_hz.map(Math.log10), "Frequency (Hz)"),
    logAxis([Math.min(-0.3, ...levels) - 0.05, Math.max(1, ...levels) + 0.05], "Amplification"));
  const legend = parent.appendChild(document.createElement("p"));
  const looks = [[BLUE, "", 3], [VERMILION, "", 1.5], ["#009e73", "2 3", 2], ["#cc79a7", "9 3 2 3", 2], ["#222", "7 4", 1.5]];
  data.methods.forEach((method, index) => {
    const points = rows.map(row => [row[0], row[index + 1]]).filter(point => point[1] !== null);
    if (!points.length) return;
    const look = { stroke: looks[index][0], "stroke-dasharray": looks[index][1], "stroke-width": looks[index][2] };
    line(points, look);
    const entry = legend.appendChild(Object.assign(document.createElement("span"), { className: "key" }));
    shape(shape(entry, "svg", { viewBox: "0 0 30 8" }), "path", { d: "M0 4H30", ...look });
    entry.append(method);
  });
}

async function showEvent() {
  const id = location.hash.slice(1), year = id.slice(0, 4);
  if (!/^\d{8}-[\d-]+$/.test(id)) return dialog.close();
  const [events, traces] = await Promise.all([load(year, data.spectra[year]), load(id, data.sections[id])]);
  const event = events?.[id];
  if (!event) return;
  const cells = [...document.querySelector(`a[href="#${id}"]`).closest("tr").cells].map(cell => cell.textContent);
  const result = event.corner_hz ? `Stress drop ${cells[7]} MPa (${cells[8]} to ${cells[9]}), corner ${cells[6]} Hz.` : "No stress drop.";
  dialog.querySelector("h2").textContent = `Event ${id}`;
  document.getElementById("facts").textContent = [
    result, `Mw ${cells[4]} at ${cells[3]} km; ${cells[1]} (${event.type_reason}).`,
    event.reason && `Note: ${event.reason}.`, event.left_out && `Left out of the regressions: ${event.left_out}.`,
  ].filter(Boolean).join(" ");
  const panels = ["mechanism", "spectrum", "section"].map(name => document.getElementById(name));
  panels.forEach(panel => panel.replaceChildren());
  if (!dialog.open) dialog.showModal();
  drawMechanism(panels[0], event.plane);
  drawSpectrum(panels[1], event);
  drawSection(panels[2], traces);
}

for (const heading of document.querySelectorAll(".sortable th")) heading.addEventListener("click", () => sortBy(heading));
for (const [box, show] of [[dialog, showEvent], [siteDialog, showSite]]) {
  box.addEventListener("close", () => history.replaceState(null, "", location.href.split("#")[0]));
  addEventListener("hashchange", show);
  show();
}
