/** @import { Node } from "@babel/types" */
/** @import { Meaning, Module } from "./modules.js" */
import { importAdvice, resolve, sdk } from "./modules.js";
import { Problem, textOf } from "./syntax.js";

/**
 * The Shape of package code. A lone "edit" exists only until an array is made of it.
 * @typedef {object} Shape
 * @property {string} kind
 * @property {boolean} [optional]
 * @property {string[]} [choices]
 * @property {string} [objectType]
 * @property {Shape} [of]
 * @property {Field[]} [fields]
 * @property {{objectType: string, link?: string}[]} [edits]
 */
/** @typedef {{name: string, shape: Shape}} Field */

const maxDepth = 40;
const maxParts = 2000;

const plainKinds = new Map([
  ["TSStringKeyword", "string"], ["TSNumberKeyword", "double"], ["TSBooleanKeyword", "boolean"],
  ["TSVoidKeyword", "void"], ["TSUndefinedKeyword", "void"], ["TSNullKeyword", "void"],
  ["NumericLiteral", "double"], ["BooleanLiteral", "boolean"], [" Date", "moment"],
  ["@osdk/functions Integer", "integer"], ["@osdk/functions Long", "long"], ["@osdk/functions Double", "double"], ["@osdk/functions Float", "double"],
  ["@osdk/functions DateISOString", "date"], ["@osdk/functions TimestampISOString", "timestamp"],
]);

/**
 * @param {Node} node
 * @returns {string[]}
 */
function dotted(node) {
  return node.type === "TSQualifiedName" ? [...dotted(node.left), node.right.name] : [textOf(node) ?? ""];
}

/** Reads the types of one signature. */
export class ShapeReader {
  parts = 0;
  depth = 0;

  /** @param {Map<string, Module>} modules */
  constructor(modules) {
    this.modules = modules;
  }

  /**
   * @param {Module} module
   * @param {Node | undefined} node
   * @returns {Meaning | undefined} what it names, if it is a name
   */
  meaningOf(module, node) {
    if (node?.type === "TSTypeQuery") return resolve(this.modules, module, dotted(node.exprName));
    if (node?.type === "TSExpressionWithTypeArguments") return resolve(this.modules, module, dotted(node.expression));
    return node?.type === "TSTypeReference" ? resolve(this.modules, module, dotted(node.typeName)) : undefined;
  }

  /**
   * @param {Module} module
   * @param {Node} node
   * @returns {Shape}
   */
  read(module, node) {
    if (++this.parts > maxParts || ++this.depth > maxDepth) throw new Problem(module.path, node, "This type holds itself, or is too large for a signature.");
    const shape = this.readOnce(module, node);
    this.depth--;
    return shape;
  }

  /**
   * @param {Module} module
   * @param {Node} node
   * @returns {Shape}
   */
  readOnce(module, node) {
    const kind = plainKinds.get(node.type);
    if (kind) return { kind };
    switch (node.type) {
      case "TSTypeAnnotation":
      case "TSParenthesizedType":
      case "TSTypeAliasDeclaration":
        return this.read(module, node.typeAnnotation);
      case "TSTypeOperator":
        if (node.operator === "readonly") return this.read(module, node.typeAnnotation);
        break;
      case "TSLiteralType":
        return this.read(module, node.literal);
      case "StringLiteral":
        return { kind: "string", choices: [node.value] };
      case "TSArrayType":
        return arrayOf(this.read(module, node.elementType));
      case "TSUnionType":
        return this.union(module, node, node.types);
      case "TSEnumDeclaration":
        return this.union(module, node, node.members.map((member) => member.initializer ?? member));
      case "TSTypeLiteral":
        return this.record(module, node.members, []);
      case "TSInterfaceDeclaration":
        return this.record(module, node.body.body, (node.extends ?? []).flatMap((base) => this.read(module, base).fields ?? []));
      case "TSTypeReference":
      case "TSExpressionWithTypeArguments":
        return this.named(module, node, node.typeParameters?.params ?? []);
    }
    throw unsupported(module, node, "This type");
  }

  /**
   * @param {Module} module
   * @param {Node} node
   * @param {Node[]} members
   * @returns {Shape}
   */
  union(module, node, members) {
    const all = members.map((member) => this.read(module, member));
    const shapes = all.filter((shape) => shape.kind !== "void");
    const [first = { kind: "void" }] = shapes;
    const optional = shapes.length < all.length || shapes.some((shape) => shape.optional);
    if (shapes.length < 2) return { ...first, optional };
    if (shapes.every((shape) => shape.kind === "edit")) return { kind: "edit", edits: shapes.flatMap((shape) => shape.edits ?? []) };
    if (shapes.every((shape) => shape.choices)) return { kind: "string", optional, choices: [...new Set(shapes.flatMap((shape) => shape.choices ?? []))] };
    if (shapes.every((shape) => shape.kind === first.kind && /^(string|double|boolean)$/.test(shape.kind))) return { kind: first.kind, optional };
    throw unsupported(module, node, "A union of different types");
  }

  /**
   * @param {Module} module
   * @param {Node[]} members
   * @param {Field[]} inherited
   * @returns {Shape}
   */
  record(module, members, inherited) {
    const [only] = members;
    if (members.length === 1 && only.type === "TSIndexSignature" && only.typeAnnotation) return { kind: "map", of: this.read(module, only.typeAnnotation) };
    const fields = members.map((member) => {
      const name = member.type === "TSPropertySignature" ? textOf(member.key, member.computed) : undefined;
      if (member.type !== "TSPropertySignature" || !member.typeAnnotation || name === undefined) throw unsupported(module, member, "This member");
      const shape = this.read(module, member.typeAnnotation);
      return { name, shape: member.optional ? { ...shape, optional: true } : shape };
    });
    return { kind: "struct", fields: [...inherited.filter(({ name }) => !fields.some((field) => field.name === name)), ...fields] };
  }

  /**
   * @param {Module} module
   * @param {Node} node
   * @param {Node[]} given its type arguments
   * @returns {Shape}
   */
  named(module, node, given) {
    const meaning = this.meaningOf(module, node) ?? { from: "", name: "" };
    if ("declaration" in meaning) {
      if (given.length > 0) throw unsupported(module, node, "A generic type");
      return this.read(meaning.module, meaning.declaration);
    }
    const [full, [first = node, second = node]] = [`${meaning.from} ${meaning.name}`, given];
    const kind = plainKinds.get(full);
    if (kind) return { kind };
    if (meaning.from === sdk) {
      const [objectType, member] = meaning.name.split(".");
      if (member === "OsdkInstance") return { kind: "object", objectType };
      throw new Problem(module.path, node, `“${meaning.name}” is not supported in a signature. For one object, write Osdk.Instance<${objectType}>.`);
    }
    switch (given.length > 0 && full) {
      case " Promise":
      case " Readonly":
        return this.read(module, first);
      case " Array":
      case " ReadonlyArray":
        return arrayOf(this.read(module, first));
      case " Record":
      case " Map":
        return { kind: "map", of: this.read(module, second) };
      case "@osdk/client Osdk":
      case "@osdk/client Osdk.Instance":
        return { kind: "object", objectType: this.objectType(module, first) };
      case "@osdk/functions Edits.Object":
        return { kind: "edit", edits: [{ objectType: this.objectType(module, first) }] };
      case "@osdk/functions Edits.Link": {
        const [objectType, { choices = [] }] = [this.objectType(module, first), this.read(module, second)];
        for (const name of choices) module.mentions.push({ name, node: second, link: true });
        return { kind: "edit", edits: choices.map((link) => ({ objectType, link })) };
      }
    }
    const advice = meaning.from ? "" : importAdvice(meaning.name);
    if (advice) throw new Problem(module.path, node, advice);
    throw unsupported(module, node, meaning.from ? `“${meaning.name}”` : `“${meaning.name}” is not declared or imported, or it`);
  }

  /**
   * @param {Module} module
   * @param {Node} node
   */
  objectType(module, node) {
    const meaning = this.meaningOf(module, node);
    if (meaning && "from" in meaning && meaning.from === sdk && !meaning.name.includes(".")) return meaning.name;
    throw new Problem(module.path, node, `This must be an object type that the file imports from ${sdk}.`);
  }
}

/**
 * @param {Shape} of
 * @returns {Shape}
 */
function arrayOf(of) {
  return of.kind === "edit" ? { kind: "edits", edits: of.edits } : { kind: "array", of };
}

/**
 * @param {Module} module
 * @param {Node} node
 * @param {string} what
 */
function unsupported(module, node, what) {
  return new Problem(module.path, node, `${what} is not supported in a signature. Use strings, numbers, booleans, dates, objects, arrays, optional values, and in a result records.`);
}

/**
 * Reports whether a shape, or one within it, is of one of some kinds.
 * @param {Shape} shape
 * @param {string[]} kinds
 * @returns {boolean}
 */
export function holds(shape, kinds) {
  const within = shape.of ? [shape.of] : (shape.fields ?? []).map((field) => field.shape);
  return kinds.includes(shape.kind) || within.some((part) => holds(part, kinds));
}
