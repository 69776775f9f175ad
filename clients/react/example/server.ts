// The example's back end: it serves the page, and is the only part that holds an API key.

import { once } from "node:events";
import { createServer } from "node:http";
import type { AddressInfo } from "node:net";
import { fileURLToPath } from "node:url";

import { type Connect, createServer as createVite } from "vite";

interface Options {
  daemonUrl: string;
  apiKey: string;
  /** Where the stand-in for Stripe's form sends its card. */
  standInUrl: string;
  port: number;
}

export async function serveExample({ daemonUrl, apiKey, standInUrl, port }: Options) {
  const issueToken: Connect.NextHandleFunction = (request, response, next) => {
    // A product takes the customer from its own login session, and never from the request.
    const customer = new URLSearchParams(request.url?.split("?")[1]).get("customer") ?? "";
    fetch(`${daemonUrl}/v1/customers/${encodeURIComponent(customer)}/portal_token`, {
      method: "POST",
      headers: { Authorization: `Bearer ${apiKey}` },
    })
      .then(async (reply) => {
        const body = await reply.text();
        response.writeHead(reply.status, { "Content-Type": "application/json" }).end(body);
      })
      .catch(next);
  };

  const server = createServer();
  const vite = await createVite({
    configFile: false,
    root: fileURLToPath(new URL(".", import.meta.url)),
    logLevel: "warn",
    resolve: {
      alias: { "@drawdown/react": fileURLToPath(new URL("../src/index.ts", import.meta.url)) },
    },
    plugins: [
      {
        name: "portal-token",
        configureServer: ({ middlewares }) => void middlewares.use("/api/portal-token", issueToken),
      },
    ],
    server: {
      middlewareMode: true,
      ws: { server },
      // On the page's own origin, the portal needs no `portal.allowed_origins`.
      proxy: {
        "/portal": daemonUrl,
        "/stand-in": { target: standInUrl, rewrite: (path) => path.replace("/stand-in", "") },
      },
    },
  });
  await once(server.on("request", vite.middlewares).listen(port, "127.0.0.1"), "listening");
  const close = async () => {
    await vite.close();
    server.close().closeAllConnections();
  };
  return { url: `http://127.0.0.1:${(server.address() as AddressInfo).port}/`, close };
}
