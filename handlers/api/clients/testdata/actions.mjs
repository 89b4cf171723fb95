import assert from "node:assert/strict";
import test from "node:test";
import { as, call, column, paged, refused } from "./calls.mjs";

const owner = as("owner");
const apply = (action, parameters) => call(owner, "Actions.apply", "lab", action, { parameters, options: { returnEdits: "ALL_V2_WITH_DELETIONS" } });
const history = (body) => call(owner, "ObjectTypesV2.getEditsHistory", "lab", "Sample", body);

test("every kind of edit is returned, and is then in the history", async () => {
  const fourth = { id: 4, label: "Spare", weight: 0.5, sealed: false, taken: "2026-03-01", logged: "2026-03-01T08:00:00Z" };
  const outcomes = [
    await apply("add-sample", fourth),
    await apply("relabel", { sample: 4, label: null }),
    await apply("add-tag", { sample: 4, tag: "urgent" }),
    await apply("remove-tag", { sample: 4, tag: "urgent" }),
    await apply("discard", { sample: 4 }),
  ];
  assert.deepEqual(outcomes.map(({ edits }) => edits.edits[0].type), ["addObject", "modifyObject", "addLink", "deleteLink", "deleteObject"]);

  const objectPrimaryKey = { id: { type: "integerValue", value: 4 } };
  const filters = { type: "timestampFilter", startTime: "2020-01-01T00:00:00Z" };
  const edits = column(await paged(2, (page) => history({ objectPrimaryKey, filters, sortOrder: "oldest_first", includeAllPreviousProperties: true, ...page })), "edit");
  assert.deepEqual(column(edits, "type"), ["createEdit", "modifyEdit", "deleteEdit"]);
  assert.deepEqual([edits[0].properties, edits[1].previousProperties, edits[1].properties], [fourth, fourth, { label: null }]);
  const operationIds = [outcomes[1].operationId];
  assert.deepEqual(column((await history({ filters: { type: "operationIdsFilter", operationIds } })).data, "operationId"), operationIds);
});

test("an automation's edit links its run", async () => {
  const { data } = await call(owner, "ObjectTypesV2.getEditsHistory", "health", "Clinic", {});
  assert.ok(data.some((entry) => entry.runRid));
});

test("validation changes nothing, and gives the criteria that fail", async () => {
  const closing = { parameters: { clinic: "C01", status: "closed" }, options: { mode: "VALIDATE_ONLY", returnEdits: "ALL" } };
  const valid = await call(owner, "Actions.apply", "health", "set-clinic-status", closing);
  assert.deepEqual([valid.validation.result, valid.edits], ["VALID", undefined]);
  const { validation } = await call(as("clerk"), "Actions.apply", "health", "set-clinic-status", closing);
  assert.equal(validation.result, "INVALID");
  assert.match(validation.submissionCriteria[0].configuredFailureMessage, /care-team/);
});

test("bad parameters are refused", async () => {
  const refuses = (error, action, parameters) => refused(error, owner, "Actions.apply", "lab", action, { parameters });
  await refuses([400, "MissingParameter", { parameters: ["sample"] }], "discard", {});
  await refuses([400, "InvalidParameterValue", { parameterId: "sample", parameterValue: [1] }], "discard", { sample: [1] });
  await refuses([400, "ParametersNotFound", { actionType: "discard", unknownParameterIds: ["force"], configuredParameterIds: ["sample"] }], "discard", { sample: 1, force: true });
  await refuses([404, "ObjectNotFound", { objectType: "Sample", primaryKey: "99" }], "discard", { sample: 99 });
  await refuses([409, "ObjectAlreadyExists"], "add-sample", { id: 1, label: "Again", weight: 1, sealed: true, taken: "2026-03-01", logged: "2026-03-01T08:00:00Z" });
});

// answering is a fetch that repeats a challenged request with an answer to each checkpoint.
const answering = (answer) => async (url, request) => {
  const first = await fetch(url, request);
  if (first.status !== 428) return first;
  const answers = (await first.json()).parameters.checkpoints.map((asked) => ({ configRid: asked.configRid, version: asked.version, ...answer(asked.justification) }));
  request.headers.set("Ambit-Justification", Buffer.from(JSON.stringify(answers)).toString("base64url"));
  return fetch(url, request);
};

test("a checkpoint is an error until a custom fetch answers it", async () => {
  const flagging = ["Actions.apply", "health", "flag-patient", { parameters: { patient: "P0001" } }];
  const flagged = async () => (await call(owner, "OntologyObjectsV2.get", "health", "Patient", "P0001", { select: ["flagged"] })).flagged;
  const { parameters } = await refused([428, "CheckpointRequired"], as("nurse"), ...flagging);
  assert.deepEqual(parameters.checkpoints.map((asked) => asked.justification.type), ["dropdown"]);
  await refused([400, "InvalidJustification"], as("nurse", answering(() => ({ selectedOptions: [{ selectedOption: "No such option" }] }))), ...flagging);
  assert.equal(await flagged(), false);

  const selectedOptions = [{ selectedOption: parameters.checkpoints[0].justification.options.find((option) => option.needsText).label, additionalResponse: "复诊时发现" }];
  const { operationId } = await call(as("nurse", answering(() => ({ selectedOptions }))), ...flagging);
  assert.equal(await flagged(), true);
  const { data } = await call(as("nurse"), "Records.search", { where: { filter: { type: "eq", field: "interactionRid", value: operationId } } });
  assert.deepEqual(data.map((record) => record.justification.selectedOptions), [selectedOptions]);
});

test("a function's refusal reaches the caller of its action", async () => {
  const error = await refused([400, "FunctionEncounteredUserFacingError"], owner, "Actions.apply", "lab", "refuse", { parameters: {} });
  assert.equal(error.parameters.message, "Not today.");
});
