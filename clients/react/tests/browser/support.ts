import { test as base, expect, type Page } from "@playwright/test";

import { serveExample } from "../../example/server.js";
import { API_KEY, CONTROLS_URL, type Customer, DAEMON_URL } from "../daemon.js";

export function serve() {
  return serveExample({
    daemonUrl: DAEMON_URL,
    apiKey: API_KEY,
    standInUrl: CONTROLS_URL,
    port: 0,
  });
}

/** Each test also fails if its page throws, or asks another host for anything. */
export const test = base.extend<{ open: (customer: Customer) => Promise<void> }, { url: string }>({
  url: [
    // eslint-disable-next-line no-empty-pattern -- Playwright reads the pattern.
    async ({}, run) => {
      const server = await serve();
      await run(server.url);
      await server.close();
    },
    { scope: "worker" },
  ],
  page: async ({ page }, run) => {
    const faults: string[] = [];
    page.on("pageerror", (error) => faults.push(error.message));
    page.on("console", (message) => {
      const isRefusal = message.text().startsWith("Failed to load resource");
      if (message.type() === "error" && !isRefusal) faults.push(message.text());
    });
    await page.route(
      ({ hostname }) => hostname !== "127.0.0.1",
      (route) => {
        faults.push(route.request().url());
        return route.abort();
      },
    );
    await run(page);
    expect(faults).toEqual([]);
  },
  open: async ({ page, url }, run) => {
    await run(async ({ id }) => {
      await page.goto(`${url}?customer=${id}`);
    });
  },
});

export function card(page: Page, name: string) {
  return page.getByRole("region", { name, exact: true });
}

export async function buy(page: Page, dollars: string): Promise<void> {
  await page.getByRole("textbox", { name: "Amount" }).fill(dollars);
  await page.getByRole("button", { name: /^Buy/ }).click();
}

export function fitsItsWidth(page: Page): Promise<boolean> {
  return page.evaluate(() => document.documentElement.scrollWidth <= innerWidth);
}
