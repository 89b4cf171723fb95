/**
 * Reads the server's canonical text. A whole number that a number cannot hold exactly is a bigint.
 * @param {string} type
 * @param {string} text
 */
export function fromText(type, text) {
  if (text === "") return undefined;
  if (type === "integer" || type === "double") {
    const number = Number(text);
    return type === "double" || Number.isSafeInteger(number) ? number : BigInt(text);
  }
  return type === "boolean" ? text === "true" : text;
}

/**
 * Writes a value for the server to parse.
 * @param {unknown} value
 * @param {string} what
 * @returns {string}
 */
export function toText(value, what) {
  if (value instanceof Date) return value.toISOString();
  if (["string", "number", "bigint", "boolean"].includes(typeof value)) return String(value);
  throw new TypeError(`${what} is ${value === null ? "null" : Array.isArray(value) ? "an array" : typeof value}, where a string, number, boolean or date belongs.`);
}

const plainStringify = JSON.stringify;

/** @typedef {(this: unknown, key: string, value: unknown) => unknown} Replacer */

/**
 * JSON.stringify, which writes a bigint as text where the engine's own throws. Most values hold none, and take the quick way.
 * @param {unknown} value
 * @param {Replacer | (string | number)[] | null} [replacer]
 * @param {string | number} [space]
 */
export function stringify(value, replacer, space) {
  /** @type {Replacer} */
  function withText(key, part) {
    const replaced = typeof replacer === "function" ? replacer.call(this, key, part) : part;
    return typeof replaced === "bigint" ? String(replaced) : replaced;
  }
  if (typeof replacer === "function") return plainStringify(value, withText, space);
  try {
    return plainStringify(value, replacer, space);
  } catch (error) {
    if (!(error instanceof TypeError && /bigint/i.test(error.message))) throw error;
    return plainStringify(JSON.parse(plainStringify(value, withText)), replacer, space);
  }
}

/**
 * JSON that would lose a value silently fails instead.
 * @param {unknown} value
 * @returns {string}
 */
export function toJSON(value) {
  return plainStringify(value ?? null, (_, part) => {
    if (typeof part === "number" && !Number.isFinite(part)) throw new RangeError(`The result holds ${part}, which is not a finite number.`);
    return typeof part === "bigint" ? String(part) : part;
  });
}

/**
 * Writes one argument of console.log.
 * @param {unknown} value
 * @returns {string}
 */
export function toWords(value) {
  if (typeof value !== "object" || value === null || value instanceof Error || value instanceof RegExp) return String(value);
  try {
    return JSON.stringify(value, (_, part) => (typeof part === "bigint" ? String(part) : part instanceof Map || part instanceof Set ? [...part] : part));
  } catch {
    return Object.prototype.toString.call(value);
  }
}
