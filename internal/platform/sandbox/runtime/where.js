import { unsupported } from "./host.js";
import { toText } from "./values.js";

/**
 * The Filter of package object.
 * @typedef {{op?: string, parts?: Filter[], property?: string, values?: string[]}} Filter
 */

const comparisons = ["$eq", "$lt", "$lte", "$gt", "$gte", "$startsWith", "$containsAllTerms", "$containsAnyTerm", "$containsAllTermsInOrder"];

/**
 * @param {string} op
 * @param {Filter[]} parts
 * @returns {Filter}
 */
export function joined(op, parts) {
  const flat = parts.flatMap((part) => (op !== "not" && part.op === op ? (part.parts ?? []) : [part]));
  return op !== "not" && flat.length === 1 ? flat[0] : { op, parts: flat };
}

/**
 * @param {unknown} clause
 * @returns {Filter}
 */
export function filterOf(clause) {
  if (typeof clause !== "object" || clause === null || Array.isArray(clause)) throw new TypeError("A where clause must be an object, such as { risk: { $gte: 5 } }.");
  return joined("and", Object.entries(clause).map(([key, given]) => {
    if (key === "$not") return joined("not", [filterOf(given)]);
    if (key === "$and" || key === "$or") return joined(key.slice(1), listed(given, key).map(filterOf));
    if (key.startsWith("$")) unsupported(`The filter ${key}`);
    if (typeof given !== "object" || given === null || given instanceof Date || Array.isArray(given)) return condition(key, "$eq", given);
    return joined("and", Object.entries(given).map(([operator, operand]) => condition(key, operator, operand)));
  }));
}

/**
 * @param {unknown} given
 * @param {string} operator
 * @returns {unknown[]}
 */
function listed(given, operator) {
  if (!Array.isArray(given)) throw new TypeError(`${operator} takes an array.`);
  return given;
}

/**
 * @param {string} property
 * @param {string} operator
 * @param {unknown} operand
 * @returns {Filter}
 */
function condition(property, operator, operand) {
  /** @param {unknown} value */
  const text = (value) => toText(value, `The value to compare “${property}” with`);
  if (operator === "$ne") return joined("not", [condition(property, "$eq", operand)]);
  if (operator === "$isNull") return operand ? { op: "isNull", property } : joined("not", [{ op: "isNull", property }]);
  if (operator === "$in") return { op: "in", property, values: listed(operand, operator).map(text) };
  if (!comparisons.includes(operator)) unsupported(`The filter ${operator}`);
  return { op: operator.slice(1), property, values: [text(operand)] };
}
