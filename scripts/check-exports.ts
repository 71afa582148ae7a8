// Checks what the source files export: each has a comment, each decorator an example, and each type its own name.
import { relative } from "node:path";
import ts from "typescript";
import { root } from "./manifest";

/** Two entry points publish different types of this name, so neither can be renamed. */
const PUBLISHED_TWICE = new Set(["UploadOptions"]);

interface Export {
  readonly name: string;
  readonly file: string;
  readonly line: number;
  readonly comment: string;
  readonly isType: boolean;
  readonly isDecorator: boolean;
}

function isExported(statement: ts.Statement): boolean {
  const modifiers = ts.canHaveModifiers(statement) ? ts.getModifiers(statement) : undefined;
  return modifiers?.some(({ kind }) => kind === ts.SyntaxKind.ExportKeyword) ?? false;
}

function getName(statement: ts.Statement): string {
  if (ts.isVariableStatement(statement)) return statement.declarationList.declarations[0]!.name.getText();
  return (statement as ts.DeclarationStatement).name?.text ?? "default";
}

/** Of a function with overloads, the first stands for all. */
function readExports(path: string): Export[] {
  const source = ts.createSourceFile(path, ts.sys.readFile(path)!, ts.ScriptTarget.Latest, true);
  const file = relative(root, path);
  const exports: Export[] = [];
  for (const statement of source.statements.filter(isExported)) {
    const name = getName(statement);
    const isFunction = ts.isFunctionDeclaration(statement);
    if (isFunction && exports.at(-1)?.name === name) continue;
    exports.push({
      name,
      file,
      line: source.getLineAndCharacterOfPosition(statement.getStart()).line + 1,
      comment: source.text.slice(statement.pos, statement.getStart()).trim(),
      isType: !isFunction && !ts.isVariableStatement(statement),
      isDecorator: isFunction && file.startsWith("decorators") && /^[A-Z]/.test(name),
    });
  }
  return exports;
}

function findProblems(exports: readonly Export[]): string[] {
  const problems: string[] = [];
  const typeFiles = new Map<string, string>();
  for (const { name, file, line, comment, isType, isDecorator } of exports) {
    const place = `${file}:${line}`;
    if (comment === "") problems.push(`${place}: ${name} is exported without a comment.`);
    if (isDecorator && !comment.includes("@example")) problems.push(`${place}: @${name} has no @example.`);
    if (!isType || PUBLISHED_TWICE.has(name)) continue;
    const otherFile = typeFiles.get(name);
    if (otherFile) problems.push(`${place}: ${otherFile} also exports a type named ${name}. Qualify one of them.`);
    typeFiles.set(name, file);
  }
  return problems;
}

const paths = ts.sys.readDirectory(root, [".ts"], undefined, ["lib", "decorators"]);
const exports = paths.flatMap(readExports);
const problems = findProblems(exports);
console.log(problems.join("\n") || `The ${exports.length} exports are in order.`);
process.exitCode = problems.length > 0 ? 1 : 0;
