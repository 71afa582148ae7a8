/** A table with its columns padded. The first `textColumns` are aligned left, and the rest right. */
export function table(header, rows, textColumns = 1) {
  const cells = [header, ...rows].map((row) => row.map(String));
  const widths = header.map((_, column) => Math.max(3, ...cells.map((row) => row[column].length)));
  const pad = (cell, column) => (column < textColumns ? cell.padEnd(widths[column]) : cell.padStart(widths[column]));
  const rule = widths.map((width, column) => (column < textColumns ? "-" : ":").padStart(width, "-"));
  const [head, ...body] = cells.map((row) => row.map(pad));
  return [head, rule, ...body].map((row) => `| ${row.join(" | ")} |`).join("\n");
}

export const whole = (number) => (Number.isFinite(number) ? Math.round(number).toLocaleString("en-US") : "n/a");
export const megabytes = (bytes) => (bytes / 1e6).toFixed(1);
export const label = (workload) => workload.replaceAll("-", " ");

/** A table with a row for each name and a column for each workload. */
export function grid(corner, names, workloads, cell) {
  const rows = names.map((name) => [name, ...workloads.map((workload) => cell(name, workload))]);
  return table([corner, ...workloads.map(label)], rows);
}

export function atLeast(name, measured, goal, unit = "×") {
  return { name, goal: `≥ ${goal}${unit}`, measured: `${measured.toFixed(2)}${unit}`, met: measured >= goal };
}

export function atMost(name, measured, goal, unit = "×") {
  return { name, goal: `≤ ${goal}${unit}`, measured: `${measured.toFixed(2)}${unit}`, met: measured <= goal };
}

export function targetTable(targets) {
  const rows = targets.map(({ name, goal, measured, met }) => [name, goal, measured, met ? "met" : "**missed**"]);
  return table(["Target", "Goal", "Measured", "Result"], rows);
}
