import { createRequire } from "node:module";
import { join, posix } from "node:path";
import { compileFunction } from "node:vm";
import ts from "typescript";
import type { Class } from "../../lib/metadata/annotations";
import { root } from "../manifest";
import type { Block, Stage } from "./page";

const requireFromDocs = createRequire(join(root, "docs", "example.js"));
const NEEDS_JEST = /\b(useTestDatabase|createTestClient)\(/;

/** The classes of a stage's models and resolvers, in the page's order. */
export function loadClasses({ files }: Stage): Class[] {
  const modules = new Map<string, object>();
  const classes = new Map<Block, Class[]>();

  function load(name: string): object {
    if (modules.has(name)) return modules.get(name)!;
    const block = files.get(name)!;
    const exports = {};
    modules.set(name, exports);
    const require = (specifier: string): unknown => {
      const sibling = `${posix.join(posix.dirname(name), specifier).replace(/\.[jt]s$/, "")}.ts`;
      return specifier.startsWith(".") && files.has(sibling) ? load(sibling) : requireFromDocs(specifier);
    };
    classes.set(block, compileFunction(declarationsOf(block), ["exports", "require"])(exports, require) as Class[]);
    return exports;
  }

  for (const [name, { code }] of files) if (/^@(Model|Resolver)\(/m.test(code)) load(name);
  return [...classes].sort(([a], [b]) => a.line - b.line).flatMap(([, declared]) => declared);
}

/** A function body that returns the example's classes. It lacks the statements that would connect or listen. */
function declarationsOf({ code }: Block): string {
  const { statements } = ts.createSourceFile("example.ts", code, ts.ScriptTarget.Latest, true);
  const kept = statements.filter(isDeclaration).map((statement) => statement.getText());
  const { outputText } = ts.transpileModule(kept.join("\n"), {
    compilerOptions: {
      module: ts.ModuleKind.CommonJS,
      target: ts.ScriptTarget.ES2022,
      experimentalDecorators: true,
      useDefineForClassFields: false,
    },
  });
  const names = statements.filter(ts.isClassDeclaration).flatMap(({ name }) => name?.text ?? []);
  return `${outputText}\nreturn [${names.join(", ")}];`;
}

function isDeclaration(statement: ts.Statement): boolean {
  if (ts.isVariableStatement(statement)) return !awaits(statement) && !NEEDS_JEST.test(statement.getText());
  if (ts.isExpressionStatement(statement)) return statement.getText().startsWith("registerEnumType(");
  return [ts.isImportDeclaration, ts.isClassDeclaration, ts.isFunctionDeclaration, ts.isEnumDeclaration].some((is) =>
    is(statement),
  );
}

function awaits(node: ts.Node): boolean {
  return ts.isAwaitExpression(node) || (!ts.isFunctionLike(node) && (ts.forEachChild(node, awaits) ?? false));
}
