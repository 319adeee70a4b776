// The table of stations, sorted and filtered.
const MOST_ROWS = 2000;
const tableColumns = [
  ["station", "Station"],
  ["line", "Line"],
  ["zone", "Zone"],
  ["status", "Status"],
  ["f0_hz", "f0 (Hz)", 2],
  ["t0_s", "Period (s)", 3],
  ["a0", "Height", 1],
  ["depth_m", "Depth (m)", 1],
  ["depth_p05_m", "5% (m)", 1],
  ["depth_p95_m", "95% (m)", 1],
  ["sesame_clear", "Clear"],
  ["pick_source", "Pick"],
  ["flags", "Flags"],
].filter(([name]) => data[name].some(Boolean));
const collator = new Intl.Collator(undefined, { numeric: true });
let tableOrder = allRows;

function sortTable(name, heading) {
  const sign = heading.getAttribute("aria-sort") === "ascending" ? -1 : 1;
  for (const other of heading.parentElement.children) other.removeAttribute("aria-sort");
  heading.setAttribute("aria-sort", sign > 0 ? "ascending" : "descending");
  const values = data[name];
  const isEmpty = (row) => values[row] === "" || Number.isNaN(values[row]);
  const compare = Array.isArray(values) ? collator.compare : (a, b) => a - b;
  const filled = allRows.filter((row) => !isEmpty(row)).sort((a, b) => sign * compare(values[a], values[b]));
  tableOrder = filled.concat(allRows.filter(isEmpty));
  drawTable();
}

function tableCell(row, [name, , decimals]) {
  const value = data[name][row];
  if (decimals) return element("td", Number.isFinite(value) ? value.toFixed(decimals) : "", "number");
  if (name !== "station") return element("td", name === "flags" ? value.replaceAll(";", ", ") : value);
  const [cell, link] = [element("td"), element("a", value)];
  link.href = "#station";
  link.dataset.row = row;
  cell.append(link);
  return cell;
}

function drawTable() {
  const wanted = byId("filter").value.trim().toLowerCase();
  const texts = tableColumns.filter(([, , decimals]) => !decimals).map(([name]) => data[name]);
  const rows = tableOrder.filter((row) => texts.some((values) => values[row].toLowerCase().includes(wanted)));
  const shown = rows.slice(0, MOST_ROWS);
  byId("station-table").tBodies[0].replaceChildren(
    ...shown.map((row) => tableRow(tableColumns.map((column) => tableCell(row, column)))),
  );
  byId("shown").textContent = `${shown.length} of ${allRows.length} stations. Click a heading to sort.`;
  byId("left-out").textContent =
    shown.length < allRows.length ? `${shown.length} of ${allRows.length} stations are listed; stations.csv has all.` : "";
}

function startTable() {
  for (const [name, title, decimals] of tableColumns) {
    const heading = element("th", title, decimals ? "number" : "");
    heading.tabIndex = 0; // Not a button, which print would leave off the later pages.
    heading.addEventListener("keydown", ({ key }) => key === "Enter" && heading.click());
    heading.addEventListener("click", () => sortTable(name, heading));
    byId("station-table").tHead.rows[0].append(heading);
  }
  byId("filter").addEventListener("input", drawTable);
  drawTable();
}
