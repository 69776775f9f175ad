// Starts `drawdown demo --listen`, a stand-in for Stripe, and the example between them.

import { spawn } from "node:child_process";
import { fileURLToPath } from "node:url";

import { serveExample } from "../server.js";
import { seed } from "./seed.js";
import { StandIn } from "./stand-in.js";

const standIn = new StandIn();
const stripePort = await standIn.listen();

const demo = ["--json", "demo", "--listen", "127.0.0.1:0", "--stripe-port", String(stripePort)];
const binary = process.env.DRAWDOWN_BIN;
const daemon = spawn(binary ?? "cargo", binary ? demo : ["run", "--", ...demo], {
  ...(!binary && { cwd: fileURLToPath(new URL("../../../..", import.meta.url)) }),
  stdio: ["ignore", "pipe", "inherit"],
  // A second signal would cut its clean-up short, so it gets ours and not the terminal's too.
  detached: true,
});
daemon.on("exit", (code) => process.exit(code ?? 1));
// The daemon deletes its data as it stops, so this process waits for it.
for (const event of ["SIGINT", "SIGTERM", "SIGHUP", "exit"]) {
  process.on(event, () => daemon.killed || daemon.kill());
}

const login = await new Promise<{ url: string; key: string }>((resolve) => {
  let printed = "";
  daemon.stdout.on("data", (chunk: Buffer) => {
    printed += chunk.toString();
    if (printed.trimEnd().endsWith("}")) resolve(JSON.parse(printed) as typeof login);
  });
});
const daemonUrl = new URL(login.url).origin;
standIn.daemonUrl = daemonUrl;
await seed(daemonUrl, login.key);

const { url } = await serveExample({
  daemonUrl,
  apiKey: login.key,
  standInUrl: `http://127.0.0.1:${stripePort}`,
  port: Number(process.env.PORT ?? 5173),
});
console.log(`
Wallet screen  ${url}
API reference  ${daemonUrl}/docs
Console        ${login.url}, with the key ${login.key}

Ctrl-C ends the demo, and deletes its data.`);
