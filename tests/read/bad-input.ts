/** Matches, under `toMatchObject`, a BAD_USER_INPUT error whose message contains the text. */
export function badInput(text: string): object {
  return { message: expect.stringContaining(text), extensions: { code: "BAD_USER_INPUT" } };
}
