/** @import { Node, Program } from "@babel/types" */
import { Problem, textOf } from "./syntax.js";

export const sdk = "@ontology/sdk";

/** What each package that Ambit provides exports. The ontology's exports depend on the project's imports. */
const packages = new Map([
  ["@osdk/client", ["Client", "ObjectSet", "ObjectTypeDefinition", "Osdk", "PageResult", "PrimaryKeyType", "PropertyKeys", "Result", "WhereClause", "isOk"]],
  ["@osdk/functions", ["DateISOString", "Double", "EditBatch", "Edits", "Float", "Integer", "Long", "TimestampISOString", "UserFacingError", "createEditBatch"]],
]);

/**
 * Says where a name comes from, if Ambit provides it.
 * @param {string} name
 */
export function importAdvice(name) {
  const [from] = [...packages].find(([, names]) => names.includes(name.split(".")[0] ?? "")) ?? [];
  return from ? `“${name}” is not imported. Import it from "${from}".` : "";
}

/**
 * A name in another module. "*" is that module itself.
 * @typedef {{from: string, name: string}} Foreign
 */

/** One file, with what it declares, imports and exports at its top level. */
export class Module {
  /** @type {Map<string, Foreign>} */
  imports = new Map();
  /** @type {Map<string, Foreign | string>} */
  exports = new Map();
  /** @type {Map<string, Node>} */
  types = new Map();
  /** @type {Map<string, Node>} */
  values = new Map();
  /** @type {string[]} */
  exportsAllOf = [];
  /** @type {Set<string>} */
  needs = new Set();
  /** @type {{name: string, node: Node, link?: boolean}[]} */
  mentions = [];
  /** @type {Problem[]} */
  problems = [];

  /**
   * @param {string} path
   * @param {Program} program
   * @param {Set<string>} paths those of all the files
   */
  constructor(path, program, paths) {
    this.path = path;
    this.program = program;
    this.paths = paths;
    for (const statement of program.body) this.read(statement);
  }

  /**
   * @param {Node | undefined} node
   * @param {string} message
   */
  complain(node, message) {
    this.problems.push(new Problem(this.path, node, message));
  }

  /** @param {Node} statement */
  read(statement) {
    if (statement.type === "TSImportEqualsDeclaration") this.complain(statement, "“import =” is not supported. Use an import statement with “from”.");
    if (statement.type === "ExportDefaultDeclaration") this.declare(statement.declaration);
    if (statement.type !== "ImportDeclaration" && statement.type !== "ExportNamedDeclaration" && statement.type !== "ExportAllDeclaration") {
      this.declare(statement);
      return;
    }
    const from = statement.source ? this.locate(statement.source) : "";
    if (statement.type === "ExportAllDeclaration") {
      this.exportAll(statement, from);
      return;
    }
    if (statement.type === "ExportNamedDeclaration" && statement.declaration) {
      for (const name of this.declare(statement.declaration)) this.exports.set(name, name);
    }
    for (const specifier of statement.specifiers) {
      if (specifier.type === "ExportSpecifier") {
        this.exports.set(textOf(specifier.exported) ?? "", from ? this.take(specifier, from, specifier.local.name) : specifier.local.name);
      } else if (specifier.type === "ImportSpecifier") {
        this.imports.set(specifier.local.name, this.take(specifier, from, textOf(specifier.imported) ?? ""));
      } else if (specifier.type === "ImportDefaultSpecifier") {
        this.imports.set(specifier.local.name, this.take(specifier, from, "default"));
      } else if (specifier.type === "ImportNamespaceSpecifier") {
        this.imports.set(specifier.local.name, { from, name: "*" });
      } else if (from === sdk) {
        this.exportAll(specifier, from);
      }
    }
  }

  /**
   * @param {Node} node
   * @param {string} from
   */
  exportAll(node, from) {
    if (from === sdk) this.complain(node, `“export *” is not supported for ${sdk}. Name each object type, so that a function's dependencies are known.`);
    else this.exportsAllOf.push(from);
  }

  /**
   * @param {Node} node
   * @param {string} from
   * @param {string} name
   * @returns {Foreign}
   */
  take(node, from, name) {
    const provided = packages.get(from);
    if (provided && !provided.includes(name)) this.complain(node, `“${name}” of ${from} is not supported. Ambit provides ${provided.join(", ")}.`);
    if (from === sdk) this.mentions.push({ name, node });
    return { from, name };
  }

  /**
   * @param {Node} node
   * @returns {string[]} the names that it declares
   */
  declare(node) {
    if (node.type === "VariableDeclaration") {
      return node.declarations.flatMap(({ id, init }) => (id.type === "Identifier" && init && this.values.set(id.name, init) ? [id.name] : []));
    }
    const isType = node.type === "TSTypeAliasDeclaration" || node.type === "TSInterfaceDeclaration" || node.type === "TSEnumDeclaration";
    if ((!isType && node.type !== "FunctionDeclaration") || !node.id) return [];
    (isType ? this.types : this.values).set(node.id.name, node);
    return [node.id.name];
  }

  /**
   * Gives the package or the path that an import means.
   * @param {import("@babel/types").StringLiteral} source
   */
  locate(source) {
    if (source.value === sdk || packages.has(source.value)) return source.value;
    if (!/^\.\.?(\/|$)/.test(source.value)) {
      this.complain(source, `Importing “${source.value}” is not supported. Code can import its own repository's files, ${[...packages.keys()].join(", ")} and ${sdk}.`);
      return source.value;
    }
    const segments = this.path.split("/").slice(0, -1);
    for (const segment of source.value.split("/")) {
      if (segment === ".." && segments.length > 0 && segments.at(-1) !== "..") segments.pop();
      else if (segment !== "." && segment !== "") segments.push(segment);
    }
    const stem = segments.join("/").replace(/\.[jt]s$/, "");
    const path = [`${stem}.ts`, `${stem}/index.ts`].find((candidate) => this.paths.has(candidate));
    if (path) this.needs.add(path);
    else this.complain(source, `This repository has no file “${source.value}”.`);
    return path ?? source.value;
  }
}

/**
 * What a name means: a declaration in some module, or a name in a package. A global has no package.
 * @typedef {{module: Module, declaration: Node} | Foreign} Meaning
 */

/**
 * Follows a type's dotted name through imports and exports.
 * @param {Map<string, Module>} modules
 * @param {Module} module
 * @param {string[]} parts
 * @param {Set<string>} [asked] the exports already looked for, since modules can import each other
 * @returns {Meaning}
 */
export function resolve(modules, module, [first = "", ...rest], asked = new Set()) {
  const [declaration, foreign] = [module.types.get(first), module.imports.get(first)];
  if (declaration && rest.length === 0) return { module, declaration };
  const meaning = foreign && exported(modules, foreign.from, foreign.name === "*" ? rest : [foreign.name, ...rest], asked);
  return meaning ?? { from: "", name: [first, ...rest].join(".") };
}

/**
 * @param {Map<string, Module>} modules
 * @param {string} from
 * @param {string[]} parts
 * @param {Set<string>} asked
 * @returns {Meaning | undefined}
 */
function exported(modules, from, parts, asked) {
  const [module, [first = "", ...rest]] = [modules.get(from), parts];
  if (!module) return { from, name: parts.join(".") };
  if (asked.has(`${from} ${first}`)) return undefined;
  asked.add(`${from} ${first}`);
  const given = module.exports.get(first);
  if (typeof given === "string") return resolve(modules, module, [given, ...rest], asked);
  if (given) return exported(modules, given.from, [given.name, ...rest], asked);
  return module.exportsAllOf.map((other) => exported(modules, other, parts, asked)).find(Boolean);
}
