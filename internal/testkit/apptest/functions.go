package apptest

import (
	"encoding/json"

	"ambit/internal/compute/function"
	"ambit/internal/compute/imports"
	"ambit/internal/compute/repository"
	"ambit/internal/governance/resource"
	"ambit/internal/testkit/testdb"
)

// Import brings resources into a project's scope.
func (w *World) Import(by User, into resource.Located, resources ...resource.Located) {
	w.tb.Helper()
	OK(w.tb, Second(w.Imports.Apply(w.Ctx, by.Actor(), imports.Change{
		Project: into.RID(), Add: Each(resources, resource.Located.RID),
	})))
}

// Unimport takes back an Import.
func (w *World) Unimport(by User, from resource.Located, resources ...resource.Located) {
	w.tb.Helper()
	OK(w.tb, Second(w.Imports.Apply(w.Ctx, by.Actor(), imports.Change{
		Project: from.RID(), Remove: Each(resources, resource.Located.RID),
	})))
}

// Repository makes a repository, and commits to it as Commit does.
func (w *World) Repository(by User, in resource.Located, name string, namesAndSources ...string) resource.Located {
	w.tb.Helper()
	testdb.SkipIfShort(w.tb)
	created, err := w.Repositories.Create(w.Ctx, by.Actor(), in.RID(), name)
	OK(w.tb, err)
	w.Commit(by, created, namesAndSources...)
	return created
}

// Commit takes each function's name and then its source, and saves them on top of the newest commit.
func (w *World) Commit(by User, to resource.Located, namesAndSources ...string) {
	w.tb.Helper()
	head, err := w.Repositories.Get(w.Ctx, by.Actor(), to.RID(), repository.Newest)
	OK(w.tb, err)
	changes := repository.Changes{}
	for i := 0; i < len(namesAndSources); i += 2 {
		changes["src/functions/"+namesAndSources[i]+".ts"] = &namesAndSources[i+1]
	}
	OK(w.tb, Second(w.Repositories.Commit(w.Ctx, by.Actor(), repository.NewCommit{
		Repository: to.RID(), BasedOn: head.Number, Message: "Change", Changes: changes,
	})))
}

// Publish publishes a repository's newest commit, and gives its warnings.
func (w *World) Publish(by User, from resource.Located, version string) []string {
	w.tb.Helper()
	_, warnings, err := w.Functions.Publish(w.Ctx, by.Actor(), function.NewRelease{Repository: from.RID(), Version: version})
	OK(w.tb, err)
	return warnings
}

// Function finds the highest stable version of a published function.
func (o Ontology) Function(by User, name string) function.Published {
	o.w.tb.Helper()
	found, err := function.Find(o.Reader(by).View, name, "")
	OK(o.w.tb, err)
	return found
}

// ArgumentsOf takes each parameter's name and then its JSON.
func ArgumentsOf(namesAndJSON ...string) function.Arguments {
	arguments := function.Arguments{}
	for i := 0; i < len(namesAndJSON); i += 2 {
		arguments[namesAndJSON[i]] = json.RawMessage(namesAndJSON[i+1])
	}
	return arguments
}

// TryExecute runs a published function by name, and gives its result as JSON.
func (o Ontology) TryExecute(by User, name string, namesAndJSON ...string) (string, error) {
	outcome, err := o.w.Functions.Execute(o.w.Ctx, by.Actor(), o.Ref.Ontology, name, "", ArgumentsOf(namesAndJSON...))
	return string(outcome.Value), err
}

// Execute is TryExecute for a call that must succeed.
func (o Ontology) Execute(by User, name string, namesAndJSON ...string) string {
	o.w.tb.Helper()
	result, err := o.TryExecute(by, name, namesAndJSON...)
	OK(o.w.tb, err)
	return result
}

// Preamble is one line that imports what most functions need, with Patient.
const Preamble = `import type { Client, Osdk } from "@osdk/client"; import { createEditBatch, UserFacingError, type Edits, ` +
	`type Integer } from "@osdk/functions"; import { Patient } from "@ontology/sdk";` + "\n"

// CountPatients is the source of a function that counts them.
const CountPatients = Preamble + `export default async function countPatients(client: Client): Promise<Integer> {
  return (await client(Patient).aggregate({ $select: { $count: "unordered" } })).$count;
}`

// RaiseRisk is the source of a function that adds one to a patient's risk.
const RaiseRisk = Preamble +
	`export default function raiseRisk(client: Client, patient: Osdk.Instance<Patient>): Edits.Object<Patient>[] {
  console.log("raising", patient.id);
  if (patient.risk === undefined) throw new Error("a secret of the code");
  if (patient.risk === 50) throw new UserFacingError("That is as high as it goes.");
  const batch = createEditBatch<Edits.Object<Patient>>(client);
  batch.update(patient, { risk: Number(patient.risk) + 1 });
  return batch.getEdits();
}`
