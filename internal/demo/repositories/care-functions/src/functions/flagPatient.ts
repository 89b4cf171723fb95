import type { Client, Osdk } from "@osdk/client";
import { createEditBatch, type Edits } from "@osdk/functions";
import { Patient } from "@ontology/sdk";

type Edit = Edits.Object<Patient>;

/** Marks a patient for follow-up. */
export default function flagPatient(client: Client, patient: Osdk.Instance<Patient>): Edit[] {
  console.log(patient.flagged ? "Flagged again" : "Flagged for the first time");
  const batch = createEditBatch<Edit>(client);
  batch.update(patient, { flagged: true });
  return batch.getEdits();
}
