import { MemoryClaim } from "../../lib/read/memory/memory-claim";

beforeEach(() => jest.useFakeTimers());
afterEach(() => jest.useRealTimers());

/** Starts requests that each need the exclusive region of memory. */
function queue(count: number) {
  return Array.from({ length: count }, () => {
    const claim = new MemoryClaim();
    claim.enter();
    const outcome = claim.wait(Infinity).then(
      () => "admitted",
      (error) => error.extensions.code,
    );
    return { claim, outcome };
  });
}

test("a request waits for memory for as long as those before it get theirs", async () => {
  const requests = queue(5);
  for (const { claim } of requests) {
    await jest.advanceTimersByTimeAsync(10_000);
    claim.leave();
  }
  await jest.runAllTimersAsync();

  expect(await Promise.all(requests.map(({ outcome }) => outcome))).toEqual(Array(5).fill("admitted"));
});

test("it gives up when the queue stands still", async () => {
  const [first, second] = queue(2);
  await jest.advanceTimersByTimeAsync(15_000);
  first!.claim.leave();
  second!.claim.leave();
  await jest.runAllTimersAsync();

  expect(await second!.outcome).toBe("RATE_LIMITED");
});
