import assert from "node:assert/strict";
import test from "node:test";
import { as, call, column, distinct, paged, refused } from "./calls.mjs";

const owner = as("owner");

test("ontologies", async () => {
  const { data } = await call(owner, "OntologiesV2.list");
  assert.deepEqual(column(data, "apiName"), ["health", "lab"]);
  for (const name of [data[0].apiName, data[0].rid]) assert.deepEqual(await call(owner, "OntologiesV2.get", name), data[0]);
  await refused([404, "OntologyNotFound", { apiName: "health" }], as("outsider"), "OntologiesV2.get", "health");
  await refused([404, "OntologyNotFound", { ontologyRid: data[0].rid }], as("outsider"), "OntologiesV2.get", data[0].rid);
});

test("object types", async () => {
  const types = await paged(2, (page) => call(owner, "ObjectTypesV2.list", "health", page));
  assert.deepEqual(column(types, "apiName"), ["Clinic", "Patient", "Visit"]);
  const sample = await call(owner, "ObjectTypesV2.get", "lab", "Sample", { branch: "draft" });
  assert.deepEqual(distinct(Object.values(sample.properties).map((p) => p.dataType.type)), ["boolean", "date", "double", "integer", "string", "timestamp"]);
  await refused([404, "ObjectTypeNotFound", { objectType: "Ghost" }], owner, "ObjectTypesV2.get", "lab", "Ghost");
  await refused([404, "ObjectTypeNotFound", { objectTypeRid: sample.rid }], owner, "ObjectTypesV2.get", "health", sample.rid);
  await refused([404, "FoundryBranchNotFound", { branch: "ghost" }], owner, "ObjectTypesV2.list", "lab", { branch: "ghost" });
});

test("link types", async () => {
  const sides = await paged(1, (page) => call(owner, "ObjectTypesV2.listOutgoingLinkTypes", "health", "Patient", page));
  assert.deepEqual(distinct(column(sides, "cardinality")), ["MANY", "ONE"]);
  assert.deepEqual(await call(owner, "ObjectTypesV2.getOutgoingLinkType", "health", "Patient", sides[0].apiName), sides[0]);
  await refused([404, "LinkTypeNotFound", { objectType: "Patient", linkType: "ghost" }], owner, "ObjectTypesV2.getOutgoingLinkType", "health", "Patient", "ghost");
});

test("action types", async () => {
  const types = await paged(2, (page) => call(owner, "ActionTypesV2.list", "lab", page));
  assert.deepEqual(distinct(types.map((type) => type.operations[0].type)), ["createLink", "createObject", "deleteLink", "deleteObject", "modifyObject"]);
  const byFunction = await call(owner, "ActionTypesV2.get", "health", "flag-patient");
  assert.equal(byFunction.parameters.patient.dataType.objectTypeApiName, "Patient");
  await refused([404, "ActionTypeNotFound", { actionType: "ghost" }], owner, "ActionTypesV2.get", "lab", "ghost");
});
