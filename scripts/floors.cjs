// Rules for dependency-cruiser: `npm run floors`. A part imports only from itself and from strictly lower floors.

/** The parts of each floor, lowest first, as patterns on a file's path. */
const floors = [
  folders("util"),
  folders("metadata", "errors"),
  folders("model", "sql"),
  folders("access"),
  folders("query"),
  folders("read", "validation"),
  folders("write"),
  folders("schema"),
  folders("limits", "cache", "subscriptions", "tracing", "federation"),
  ["^lib/[^/]+$"],
  folders("server"),
  folders("apollo", "redis", "testing", "cli"),
];
const decorators = "^decorators/";
const source = "^(lib|decorators)/";
const LOWEST_FLOOR_ABOVE_DECORATORS = 10;

function folders(...names) {
  return names.map((name) => `^lib/${name}/`);
}

function forbid(name, comment, from, to) {
  return { name, comment, severity: "error", from, to };
}

function floorRules(parts, index) {
  const floor = index + 1;
  const below = [...floors.slice(0, index).flat(), ...(floor >= LOWEST_FLOOR_ABOVE_DECORATORS ? [decorators] : [])];
  return parts.map((part) =>
    forbid(
      `floor-${floor}-imports-only-lower-floors`,
      "Move the shared code down, or pass it in from above.",
      { path: part },
      { path: source, pathNot: [part, ...below] },
    ),
  );
}

module.exports = {
  forbidden: [
    ...floors.flatMap(floorRules),
    forbid(
      "decorators-import-only-floor-1",
      "Decorators record; they hold no behaviour.",
      { path: decorators },
      { path: source, pathNot: [decorators, ...floors[0], ...floors[1]] },
    ),
    forbid(
      "folder-has-no-floor",
      "Give the folder a floor in scripts/floors.cjs.",
      { path: source },
      {
        path: "^lib/",
        pathNot: floors.flat(),
      },
    ),
    forbid(
      "folder-has-no-floor",
      "Give the folder a floor in scripts/floors.cjs.",
      {
        path: "^lib/",
        pathNot: floors.flat(),
      },
      {},
    ),
    forbid(
      "only-sql-imports-pg",
      "Other databases will follow, so the driver stays in lib/sql.",
      { path: source, pathNot: "^lib/sql/" },
      { path: "node_modules/(pg|@types/pg)[-/]" },
    ),
    forbid(
      "no-import-from-outside-the-package",
      "Tests, scripts and the example are not published.",
      { path: source },
      { path: "^(tests|scripts|bench|entities-example|dist)/" },
    ),
    forbid(
      "no-cycle",
      "A cycle makes values depend on load order, and a cycle of types leaves no file to read first.",
      { path: source },
      { circular: true },
    ),
    forbid(
      "no-unresolved-import",
      "An import that is not resolved would escape these rules.",
      { path: source },
      {
        couldNotResolve: true,
      },
    ),
  ],
  options: {
    doNotFollow: { path: "node_modules" },
    tsPreCompilationDeps: true,
    tsConfig: { fileName: "tsconfig.json" },
    enhancedResolveOptions: { exportsFields: ["exports"], conditionNames: ["require", "node", "import", "types"] },
  },
};
