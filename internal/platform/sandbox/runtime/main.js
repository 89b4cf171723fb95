/** @import { Field, Shape } from "../typescript/analyzer/shapes.js" */
import { client, instancesOf } from "./client.js";
import { localeCompare } from "./collation.js";
import { createEditBatch, locatorOf, sent } from "./edits.js";
import { fail, finish, input, log, refusals, unsupported } from "./host.js";
import { fromText, stringify, toJSON, toWords } from "./values.js";

class UserFacingError extends Error {
  name = "UserFacingError";
}

/**
 * Makes an argument from what the server sent: canonical text, or an object's Rows.
 * @param {Shape} shape
 * @param {unknown} given
 * @returns {unknown}
 */
function argumentOf(shape, given) {
  if (given === null) return undefined;
  if (Array.isArray(given)) return given.map((one) => argumentOf(shape.of ?? shape, one));
  if (typeof given !== "string") return instancesOf(/** @type {import("./client.js").Rows} */ (given))[0];
  if (shape.kind === "string") return given;
  return shape.kind === "moment" ? new Date(given) : fromText(shape.kind, given);
}

/**
 * Keeps what a result's shape declares. The server judges whether it fits.
 * @param {Shape} shape
 * @param {unknown} value
 * @returns {unknown}
 */
function resultOf({ kind, of = { kind: "void" }, fields = [] }, value) {
  if (kind === "void") return null;
  if (typeof value !== "object" || value === null) return value ?? null;
  if (value instanceof Date) return value.toISOString().slice(0, kind === "date" ? 10 : undefined);
  if (Array.isArray(value)) return value.map(kind === "edits" ? sent : (one) => resultOf(of, one));
  if (kind === "object") return locatorOf(value);
  if (kind === "struct") return Object.fromEntries(fields.map(({ name, shape }) => [name, resultOf(shape, Reflect.get(value, name))]));
  if (kind === "map") return Object.fromEntries((value instanceof Map ? [...value] : Object.entries(value)).map(([key, one]) => [key, resultOf(of, one)]));
  return {};
}

/**
 * Runs the function that a bundle gives.
 * @param {() => (...given: unknown[]) => unknown} load
 */
async function start(load) {
  try {
    /** @type {{signature: {takesClient?: boolean, parameters: Field[], result: Shape}, given: unknown[]}} */
    const { signature, given } = JSON.parse(input(""));
    const values = signature.parameters.map(({ shape }, i) => argumentOf(shape, given[i]));
    finish(toJSON(resultOf(signature.result, await load()(...(signature.takesClient ? [client, ...values] : values)))));
  } catch (thrown) {
    // With no memory left for an error, the engine throws null.
    const error = thrown instanceof Error ? thrown : { name: thrown === null ? "InternalError" : "Error", message: thrown === null ? "out of memory" : toWords(thrown), stack: "" };
    const [name, message, stack] = [error.name, error.message, error.stack].map((text) => String(text).slice(0, 8000));
    fail(JSON.stringify({ name, message, stack, userFacing: error instanceof UserFacingError, refusal: refusals.get(error) }));
  }
}

const levels = ["log", "info", "debug", "warn", "error"].map((level) => {
  const prefix = level === "warn" || level === "error" ? `${level}: ` : "";
  return [level, /** @param {unknown[]} values */ (...values) => void log(prefix + values.map(toWords).join(" "))];
});

const lacking = "assert clear count countReset dir group groupCollapsed groupEnd table time timeEnd timeLog trace".split(" ");
for (const name of lacking) levels.push([name, () => unsupported(`console.${name}`)]);

// The engine would ignore a locale and a zone.
for (const name of ["toLocaleString", "toLocaleDateString", "toLocaleTimeString"]) Reflect.set(Date.prototype, name, () => unsupported(name));
Reflect.set(Number.prototype, "toLocaleString", () => unsupported("toLocaleString"));

Reflect.set(String.prototype, "localeCompare", localeCompare);
Reflect.set(JSON, "stringify", stringify);

Object.assign(globalThis, { console: Object.fromEntries(levels), __ambit: { start, createEditBatch, UserFacingError } });
