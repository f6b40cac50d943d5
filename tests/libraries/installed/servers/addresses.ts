function portIn(variable: string): number {
  const port = Number(process.env[variable]);
  if (!port) throw new Error(`${variable} is not set. Run these tests with \`npm run test:servers\`.`);
  return port;
}

export const POSTGRES = `postgres://tests@127.0.0.1:${portIn("TEST_POSTGRES_PORT")}/postgres`;
export const REDIS = { host: "127.0.0.1", port: portIn("TEST_REDIS_PORT") };
