/** @import { Node, Identifier } from "@babel/types" */
/** @import { Module } from "./modules.js" */
import { importAdvice, sdk } from "./modules.js";
import { eachChild, textOf } from "./syntax.js";

// This engine is the one that runs functions, so its globals are theirs.
const globals = new Set([...Object.getOwnPropertyNames(globalThis), "console", "arguments"]);

const withheld = new Set(
  `fetch XMLHttpRequest WebSocket require module process Buffer Deno window document navigator crypto performance Intl URL URLSearchParams
  setTimeout setInterval setImmediate queueMicrotask structuredClone TextEncoder TextDecoder atob btoa`.split(/\s+/),
);

/** @typedef {{names: Set<string>, outer?: Scope, holdsVars?: boolean}} Scope */

const opensScope = /^(BlockStatement|StaticBlock|TSModuleBlock|TSEnumDeclaration|For(In|Of)?Statement|SwitchStatement|CatchClause|Class(Expression|Declaration))$/;
const isFunction = /^(FunctionDeclaration|FunctionExpression|ArrowFunctionExpression|ObjectMethod|ClassMethod|ClassPrivateMethod)$/;
/** The nodes of TypeScript's own that hold values. The rest hold only types. */
const holdsValues = /^TS((As|Satisfies|NonNull|Instantiation)Expression|TypeAssertion|Enum(Declaration|Body|Member)|Module(Declaration|Block)|ParameterProperty)$/;

/**
 * Finds the names that a module uses and nothing declares, and the links that it follows.
 * @param {Module} module
 */
export function checkNames(module) {
  /** @type {{node: Identifier, scope: Scope}[]} */
  const uses = [];

  /**
   * @param {Node} node
   * @param {Scope} scope
   * @param {Scope} [binds] where its names are declared, if it is a pattern that declares them
   */
  function walk(node, scope, binds) {
    if (node.type === "Identifier") {
      if (binds) binds.names.add(node.name);
      else uses.push({ node, scope });
      return;
    }
    if (node.type === "TSDeclareFunction" && node.id) scope.names.add(node.id.name);
    if (node.type.startsWith("TS") && !holdsValues.test(node.type)) return;
    if (/^(ImportDeclaration|ExportSpecifier|ExportNamespaceSpecifier|MetaProperty|PrivateName)$/.test(node.type)) return;
    const opensFunction = isFunction.test(node.type) || node.type === "TSModuleBlock";
    const inner = opensFunction || opensScope.test(node.type) ? { names: new Set(), outer: scope, holdsVars: opensFunction } : scope;
    eachChild(node, (child, field) => {
      if (field === "label" || ((field === "key" || field === "property") && !Reflect.get(node, "computed"))) return;
      if (node.type === "VariableDeclaration") walk(child, scope, node.kind === "var" ? varScope(scope) : scope);
      else if (field === "id") walk(child, inner, binds ?? (node.type.endsWith("Expression") ? inner : scope));
      else if (field === "params" || field === "param") walk(child, inner, inner);
      else walk(child, inner, field === "init" || field === "right" || field === "key" ? undefined : binds);
    });
  }

  walk(module.program, { names: new Set([...module.imports.keys(), ...module.types.keys()]), holdsVars: true });
  for (const { node, scope } of uses) {
    if (globals.has(node.name) || declares(scope, node.name)) continue;
    if (withheld.has(node.name)) module.complain(node, `“${node.name}” is not supported. Functions have only the language itself: no files, network, timers or environment.`);
    else module.complain(node, importAdvice(node.name) || `The name “${node.name}” is not declared or imported.`);
  }
  noteMentions(module, module.program);
}

/**
 * @param {Scope} scope
 * @returns {Scope}
 */
function varScope(scope) {
  return scope.holdsVars || !scope.outer ? scope : varScope(scope.outer);
}

/**
 * @param {Scope | undefined} scope
 * @param {string} name
 * @returns {boolean}
 */
function declares(scope, name) {
  return scope !== undefined && (scope.names.has(name) || declares(scope.outer, name));
}

/**
 * Notes each sdk.Type, $link.name and pivotTo("name") that is written out, and refuses import().
 * @param {Module} module
 * @param {Node} node
 */
function noteMentions(module, node) {
  const [owner, name] = memberOf(node);
  const imported = owner?.type === "Identifier" ? module.imports.get(owner.name) : undefined;
  if (name && imported?.from === sdk && imported.name === "*") module.mentions.push({ name, node });
  if (name && owner && memberOf(owner)[1] === "$link") module.mentions.push({ name, node, link: true });
  if (node.type === "CallExpression" || node.type === "OptionalCallExpression") {
    const link = textOf(node.arguments[0], true);
    if (link && memberOf(node.callee)[1] === "pivotTo") module.mentions.push({ name: link, node: node.arguments[0], link: true });
    if (node.callee.type === "Import") module.complain(node, "import() is not supported. Use an import statement at the top of the file.");
  }
  eachChild(node, (child) => noteMentions(module, child));
}

/**
 * @param {Node} node
 * @returns {[owner?: Node, name?: string]}
 */
function memberOf(node) {
  if (node.type === "TSQualifiedName") return [node.left, node.right.name];
  return node.type === "MemberExpression" || node.type === "OptionalMemberExpression" ? [node.object, textOf(node.property, node.computed)] : [];
}
