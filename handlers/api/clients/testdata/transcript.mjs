// Writes what the other scripts sent and received as TypeScript, for tsc to judge.
import assert from "node:assert/strict";
import { writeFileSync } from "node:fs";
import test from "node:test";
import { extraFields, extraValues, ownErrors } from "./additions.mjs";
import { answered, exchanges, packages, refusals } from "./calls.mjs";

const header = [
  ...[...Object.keys(packages), "core"].map((name) => `import type * as ${name} from "@osdk/foundry.${name}";`),
  "type Given<Call> = Call extends (client: never, ...args: infer Args) => unknown ? Args : never;",
  "type Result<Call> = Call extends (...args: never) => Promise<infer Value> ? Value : never;",
  "type Declared<Refusal> = Omit<Refusal, 'errorDescription' | 'parameters'> & { parameters: Refusal['parameters' & keyof Refusal] & Record<string, unknown> };",
];

// literal leaves out Ambit's extra fields, and makes its extra values fit any type.
function literal(value, path) {
  if (Array.isArray(value)) return `[${value.map((element, i) => literal(element, `${path}.${i}`))}]`;
  if (value === null || typeof value !== "object") {
    const extra = extraValues.some(([where, values]) => where.test(path) && values.includes(value));
    return JSON.stringify(value) + (extra ? " as never" : "");
  }
  const fields = Object.entries(value)
    .map(([key, field]) => [key, field, `${path}.${key.replaceAll(".", "_")}`])
    .filter(([, , where]) => !extraFields.some((extra) => extra.test(where)));
  return `{${fields.map(([key, field, where]) => `${JSON.stringify(key)}:${literal(field, where)}`)}}`;
}

const request = ({ from, name, args }) => `(${JSON.stringify(args)}) satisfies Given<typeof ${from}.${name}>;`;
const response = ({ from, name, result }) => `(${literal(result, name)}) satisfies Result<typeof ${from}.${name}>;`;

const errorPackages = { RecordNotFound: "checkpoints", InvalidPageSize: "core", InvalidPageToken: "core", FoundryBranchNotFound: "core", BatchRequestSizeExceededLimit: "core" };

function refusal({ errorCode, errorName, errorInstanceId, parameters }) {
  const type = `${errorPackages[errorName] ?? "ontologies"}.${errorName}`;
  return `(${JSON.stringify({ errorCode, errorName, errorInstanceId, parameters })}) satisfies Declared<${type}>;`;
}

// Each of these makes a real response wrong in one way.
const spoilers = [
  ["a missing field", "Records.get", (r) => delete r.createdAt],
  ["an unknown field", "Records.get", (r) => (r.actingUser.email = "a@example.com")],
  ["an extra field out of its place", "Records.get", (r) => (r.justification.configVersion = 1)],
  ["an unknown enum value", "Records.search", (r) => (r.data[0].type = "TEA_BREAK")],
  ["an unknown field in a union's member", "Records.search", (r) => (r.data[0].justification.mood = "calm")],
  ["a missing field in a map", "Records.getBatch", (r) => delete Object.values(r.data)[0].scope],
  ["an unknown data type", "ObjectTypesV2.get", (r) => (Object.values(r.properties)[0].dataType.type = "text")],
  ["a number for a string", "OntologyObjectsV2.list", (r) => (r.totalCount = 3)],
  ["null for an absent field", "OntologyObjectsV2.search", (r) => (r.nextPageToken = null)],
];

function spoil([how, name, change]) {
  const whole = exchanges.find((exchange) => exchange.name === name);
  const spoilt = structuredClone(whole);
  change(spoilt.result);
  return [response(whole), `${response(spoilt)} // spoilt: ${how}`];
}

const write = (name, lines) => writeFileSync(name, [...new Set(lines)].join("\n") + "\n");

test("the transcript is written", () => {
  const declared = refusals.filter((error) => !ownErrors.includes(error.errorName));
  assert.ok(exchanges.length > 0 && declared.length > 0);
  write("answered.txt", answered);
  write("exchanges.mts", [...header, ...exchanges.map(request), ...exchanges.map(response), ...declared.map(refusal)]);
  const missing = declared.find((error) => error.errorName === "ObjectNotFound");
  write("spoilt.mts", [
    ...header,
    ...spoilers.flatMap(spoil),
    `${refusal({ ...missing, parameters: {} })} // spoilt: an error without its parameters`,
    `${refusal({ ...missing, errorCode: "CONFLICT" })} // spoilt: an error with another code`,
  ]);
});
