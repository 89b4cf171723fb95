// Runs oidc-provider on loopback, prints its issuer, and ends with its input. Whoever it asks to sign in is cy.
import { once } from "node:events";
import { createServer } from "node:http";
import Provider from "oidc-provider";

const server = createServer().listen(0, "127.0.0.1");
await once(server, "listening");
const issuer = `http://127.0.0.1:${server.address().port}`;
const cy = { preferred_username: "cy", email: "cy@example.org", email_verified: true, groups: ["n"], work: { regions: ["east"] } };
const provider = new Provider(issuer, {
  clients: [{ client_id: "ambit", client_secret: "secret", redirect_uris: ["http://127.0.0.1/sign-on/callback"] }],
  claims: { openid: ["sub"], email: ["email", "email_verified"], profile: ["preferred_username", "groups", "work"] },
  features: { devInteractions: { enabled: false } },
  findAccount: (_, sub) => ({ accountId: sub, claims: () => ({ sub, ...cy }) }),
});
const serve = provider.callback();

server.on("request", async (request, response) => {
  if (!request.url.startsWith("/interaction/")) return serve(request, response);
  const { params } = await provider.interactionDetails(request, response);
  const grant = new provider.Grant({ accountId: "7", clientId: "ambit" });
  grant.addOIDCScope(params.scope);
  await provider.interactionFinished(request, response, { login: { accountId: "7" }, consent: { grantId: await grant.save() } });
});
process.stdin.on("end", () => process.exit()).resume();
console.log(issuer);
