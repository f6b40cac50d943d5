/** The plugin and its engine, in ESLint's own types. The rules are written in typescript-eslint's. */
import type { ESLint, Linter, Rule } from "eslint";
import { surveyOf } from "../../rules/engine/survey.js";
import plugin from "../index.js";
import type { Survey } from "../summaries/survey-types.js";
import { messageOf } from "./refusal.js";

export type Preset = "recommended" | "strict";

export const PLUGIN = plugin as unknown as ESLint.Plugin;
export const PRESETS = plugin.configs as unknown as Record<Preset, Linter.Config>;

/** A rule that reports nothing, and hands over the locks of each file that it runs on, or why it could not. */
export function surveyRule(receive: (survey: Survey) => void, fail: (reason: string) => void): Rule.RuleModule {
  return {
    create: (context) => ({
      "Program:exit"() {
        try {
          receive(surveyOf(context as unknown as Parameters<typeof surveyOf>[0]));
        } catch (error) {
          fail(messageOf(error));
        }
      },
    }),
  };
}
