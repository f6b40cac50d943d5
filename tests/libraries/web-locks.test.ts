import { it } from "vitest";
import { check } from "../rules/example.js";

it("reports re-entry by name", () => {
  check(`
    export const again = () => navigator.locks.request("db", () => navigator.locks.request("db", work)); // error: no-double-lock
  `);
});

it("knows the shared mode", () => {
  check(`
    const { locks } = navigator;
    export const upgrade = () => locks.request("db", { mode: "shared" }, () => locks.request("db", work)); // error: no-double-lock
  `);
});

it("takes ifAvailable and steal as never waiting", () => {
  check(`
    const { locks } = navigator;
    export const attempt = () =>
      locks.request("db", () => locks.request("db", { ifAvailable: true }, (held) => held && work()));
    export const steal = () => locks.request("db", () => locks.request("db", { steal: true }, work));
  `);
});

it("takes ifAvailable: false as a plain request", () => {
  check(`
    export const save = () => navigator.locks.request("db", { ifAvailable: false }, () => work());
  `);
});
