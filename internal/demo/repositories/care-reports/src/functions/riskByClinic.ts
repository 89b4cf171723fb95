import type { Client } from "@osdk/client";
import type { Integer } from "@osdk/functions";
import { Clinic, Patient } from "@ontology/sdk";
import { rounded } from "../numbers";

interface ClinicRisk {
  clinic: string;
  patients: Integer;
  averageRisk?: number;
}

/** Lists clinics by the average risk of the patients that you may see. */
export default async function riskByClinic(client: Client): Promise<ClinicRisk[]> {
  const names = new Map<string, string | undefined>();
  for await (const clinic of client(Clinic).asyncIter()) {
    names.set(clinic.id, clinic.name);
  }
  const groups = await client(Patient).aggregate({
    $select: { $count: "unordered", "risk:avg": "desc" },
    $groupBy: { clinicId: "exact" },
  });
  return groups.map((group) => ({
    clinic: names.get(group.$group.clinicId) ?? group.$group.clinicId,
    patients: group.$count,
    averageRisk: rounded(group.risk.avg),
  }));
}
