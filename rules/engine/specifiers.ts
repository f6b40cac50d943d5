import type { JSONSchema } from "@typescript-eslint/utils";

const name: JSONSchema.JSONSchema4 = {
  oneOf: [{ type: "string" }, { type: "array", items: { type: "string" }, minItems: 1 }],
};

function specifier(
  from: string,
  extra: Record<string, JSONSchema.JSONSchema4>,
  required: string[],
): JSONSchema.JSONSchema4 {
  const properties: Record<string, JSONSchema.JSONSchema4> = { from: { type: "string", enum: [from] }, name, ...extra };
  return { type: "object", additionalProperties: false, properties, required: ["from", "name", ...required] };
}

/** A list of typescript-eslint's type-or-value specifiers. */
export const specifiersSchema: JSONSchema.JSONSchema4ArraySchema = {
  type: "array",
  items: {
    oneOf: [
      { type: "string" },
      specifier("file", { path: { type: "string" } }, []),
      specifier("lib", {}, []),
      specifier("package", { package: { type: "string" } }, ["package"]),
    ],
  },
};
