import { spawn } from "node:child_process";
import { once } from "node:events";
import { createInterface } from "node:readline";

import { expect } from "@playwright/test";

import { buy, card, fitsItsWidth, test } from "./support.js";

test("the demo takes a payment in a form, and serves the reference", async ({ page }) => {
  const demo = spawn(process.execPath, ["--import", "tsx", "example/demo/start.ts"], {
    env: { ...process.env, PORT: "0" },
    stdio: ["ignore", "pipe", "inherit"],
  });
  const exited = once(demo, "exit");
  try {
    const urls: string[] = [];
    for await (const line of createInterface(demo.stdout)) {
      urls.push(...(/http\S+/.exec(line) ?? []));
      if (line.startsWith("Ctrl-C")) break;
    }
    const [screen = "", reference = ""] = urls;

    await page.goto(screen);
    await buy(page, "10");
    await expect(card(page, "Buy credit")).toContainText("Added $10.00.");
    await page.getByLabel("Pay with a new card").check();
    await buy(page, "25");
    await page.getByRole("button", { name: "Pay $25.00" }).click();
    await expect(card(page, "Buy credit")).toContainText("Added $25.00.");

    await page.setViewportSize({ width: 360, height: 640 });
    await page.goto(reference);
    const contents = page.getByRole("navigation");
    await contents.getByText("Portal", { exact: true }).click();
    await contents.getByRole("link", { name: "Buy credit by amount or package" }).click();
    await expect(page.locator(":target")).toContainText("POST /portal/credit-topups");
    expect(await fitsItsWidth(page)).toBe(true);
  } finally {
    demo.kill();
  }
  expect(await exited).toEqual([0, null]);
});
