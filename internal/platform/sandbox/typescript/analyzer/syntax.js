/** @import { Node } from "@babel/types" */

/**
 * Something wrong at one place in one file.
 */
export class Problem extends Error {
  /**
   * @param {string} file
   * @param {Node | undefined} node
   * @param {string} message
   */
  constructor(file, node, message) {
    super(message);
    this.position = positionOf(file, node);
  }
}

/** @typedef {{file: string, line: number, column: number}} Position */

/**
 * @param {string} file
 * @param {Node | undefined} node
 * @returns {Position}
 */
export function positionOf(file, node) {
  return { file, line: node?.loc?.start.line ?? 1, column: (node?.loc?.start.column ?? 0) + 1 };
}

/**
 * Visits each node directly beneath another, with the field that holds it.
 * @param {Node} node
 * @param {(child: Node, field: string) => void} visit
 */
export function eachChild(node, visit) {
  for (const [field, held] of Object.entries(node)) {
    if (held === null || typeof held !== "object" || field === "loc" || field.endsWith("Comments")) continue;
    for (const child of Array.isArray(held) ? held : [held]) {
      if (typeof child?.type === "string") visit(child, field);
    }
  }
}

/**
 * The text of an identifier or of a string that is written out, and otherwise undefined.
 * @param {Node | null | undefined} node
 * @param {boolean} [computed] whether an identifier there is a variable, and so no text
 */
export function textOf(node, computed) {
  if (node?.type === "Identifier" && !computed) return node.name;
  return node?.type === "StringLiteral" ? node.value : undefined;
}
