import { nameOf } from "./client.js";
import { toText } from "./values.js";

/** @typedef {{$apiName: string, $primaryKey: unknown}} Locator */
/**
 * An edit as code holds it.
 * @typedef {object} Edit
 * @property {string} type
 * @property {Partial<Locator> & {apiName?: string}} [obj]
 * @property {object} [properties]
 * @property {string} [apiName]
 * @property {Locator} [source]
 * @property {Locator} [target]
 */

/**
 * @param {Partial<Locator> | undefined} object
 * @returns {Locator}
 */
export function locatorOf(object) {
  if (typeof object?.$apiName !== "string") throw new TypeError("An object is needed here, or its { $apiName, $primaryKey }.");
  return { $apiName: object.$apiName, $primaryKey: toText(object.$primaryKey, "The primary key") };
}

export function createEditBatch() {
  /** @type {Edit[]} */
  const edits = [];
  /**
   * @param {string} type
   * @returns {(source: Locator, apiName: string, targets: Locator | Locator[]) => void}
   */
  const linking = (type) => (source, apiName, targets) => {
    for (const target of [targets].flat()) edits.push({ type, apiName, source: locatorOf(source), target: locatorOf(target) });
  };
  return {
    /** @type {(type: {apiName: string}, properties: object) => void} */
    create: (type, properties) => void edits.push({ type: "createObject", obj: { apiName: nameOf(type) }, properties: { ...properties } }),
    /** @type {(object: Locator, properties: object) => void} */
    update: (object, properties) => void edits.push({ type: "updateObject", obj: locatorOf(object), properties: { ...properties } }),
    /** @type {(object: Locator) => void} */
    delete: (object) => void edits.push({ type: "deleteObject", obj: locatorOf(object) }),
    link: linking("addLink"),
    unlink: linking("removeLink"),
    getEdits: () => [...edits],
  };
}

/**
 * Writes an edit for the server. A property that is undefined is cleared.
 * @param {Edit} edit
 */
export function sent(edit) {
  const own = Object.entries(edit.properties ?? {}).filter(([name]) => !name.startsWith("$"));
  const properties = Object.fromEntries(own.map(([name, value]) => [name, value ?? null]));
  if (edit.type === "createObject") return { type: edit.type, object: { $apiName: nameOf(edit.obj) }, properties };
  if (edit.type === "addLink" || edit.type === "removeLink") return { type: edit.type, object: locatorOf(edit.source), link: edit.apiName, other: locatorOf(edit.target) };
  return { type: edit.type, object: locatorOf(edit.obj), properties };
}
