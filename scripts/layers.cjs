// Rules for dependency-cruiser: `npm run layers`. A part imports only from itself and from strictly lower layers.

/** The parts of each layer, lowest first, as patterns on a file's path. */
const layers = [
  folders("util"),
  folders("metadata", "errors"),
  folders("model", "sql"),
  folders("access", "tree"),
  folders("dialect"),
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
const LOWEST_LAYER_ABOVE_DECORATORS = 11;

function folders(...names) {
  return names.map((name) => `^lib/${name}/`);
}

function forbid(name, comment, from, to) {
  return { name, comment, severity: "error", from, to };
}

function layerRules(parts, index) {
  const layer = index + 1;
  const below = [...layers.slice(0, index).flat(), ...(layer >= LOWEST_LAYER_ABOVE_DECORATORS ? [decorators] : [])];
  return parts.map((part) =>
    forbid(
      `layer-${layer}-imports-only-lower-layers`,
      "Move the shared code down, or pass it in from above.",
      { path: part },
      { path: source, pathNot: [part, ...below] },
    ),
  );
}

module.exports = {
  forbidden: [
    ...layers.flatMap(layerRules),
    forbid(
      "decorators-import-only-layers-1-and-2",
      "Decorators record; they hold no behaviour.",
      { path: decorators },
      { path: source, pathNot: [decorators, ...layers[0], ...layers[1]] },
    ),
    forbid(
      "folder-has-no-layer",
      "Give the folder a layer in scripts/layers.cjs.",
      { path: source },
      {
        path: "^lib/",
        pathNot: layers.flat(),
      },
    ),
    forbid(
      "folder-has-no-layer",
      "Give the folder a layer in scripts/layers.cjs.",
      {
        path: "^lib/",
        pathNot: layers.flat(),
      },
      {},
    ),
    forbid(
      "only-the-dialect-imports-pg",
      "Other databases will follow, so the driver stays in lib/dialect/postgres.",
      { path: source, pathNot: "^lib/dialect/postgres/" },
      { path: "node_modules/(pg|@types/pg)[-/]" },
    ),
    forbid(
      "dialects-are-private",
      "Reach an engine through the interface Dialect.",
      { path: source, pathNot: "^lib/dialect/" },
      { path: "^lib/dialect/postgres/" },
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
