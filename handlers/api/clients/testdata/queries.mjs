import assert from "node:assert/strict";
import test from "node:test";
import { as, call, column, paged, refused } from "./calls.mjs";

const owner = as("owner");

test("query types", async () => {
  const types = await paged(1, (page) => call(owner, "QueryTypes.list", "lab", page));
  assert.deepEqual(column(types, "apiName"), ["echo", "fail", "refuse", "tally"]);
  assert.deepEqual(await call(owner, "QueryTypes.get", "lab", "echo"), types[0]);
  assert.equal((await call(owner, "QueryTypes.get", "lab", "echo", { version: "1.0.0" })).version, "1.0.0");
  await refused([404, "QueryNotFound", { query: "ghost" }], owner, "QueryTypes.get", "lab", "ghost");
  await refused([404, "QueryVersionNotFound", { apiName: "echo", version: "9.0.0" }], owner, "QueryTypes.get", "lab", "echo", { version: "9.0.0" });
});

test("a function takes and gives every type", async () => {
  const parameters = { text: "ü", whole: 7, long: "9007199254740993", real: 0.5, flag: true, day: "2026-03-31", moment: "2026-03-31T09:30:00Z", sample: 1, list: ["a"], spare: "b" };
  assert.deepEqual(await call(owner, "Queries.execute", "lab", "echo", { parameters }, { version: "1.0.0" }, { attribution: "test" }), { value: parameters });
  assert.deepEqual(await call(owner, "Queries.execute", "lab", "tally", { parameters: {} }), { value: { one: 1 } });
});

test("a function runs as its caller, who must be allowed to run it", async () => {
  const counting = ["Queries.execute", "health", "countPatients", { parameters: {} }];
  assert.deepEqual(await call(as("analyst-west"), ...counting), { value: 240 });
  await refused([403, "ReadFunctionsPermissionDenied"], as("nurse"), ...counting);
});

test("a function's failures", async () => {
  const { rid: functionRid, version: functionVersion } = await call(owner, "QueryTypes.get", "lab", "fail");
  const fails = (error, parameters) => refused(error, owner, "Queries.execute", "lab", "fail", { parameters });
  await fails([400, "MissingParameter", { parameters: ["how"] }], {});
  await fails([400, "InvalidParameterValue", { parameterId: "how", parameterValue: [] }], { how: [] });
  await fails([400, "UnknownParameter", { unknownParameters: ["why"], expectedParameters: ["how"] }], { how: "", why: "" });
  await fails([409, "QueryEncounteredUserFacingError", { functionRid, functionVersion, message: "Not today." }], { how: "politely" });
  await fails([400, "QueryMemoryExceededLimit", { functionRid, functionVersion }], { how: "deeply" });
  await fails([400, "QueryRuntimeError", { functionRid, functionVersion, message: "No luck" }], { how: "badly" });
});
