/** A failure whose message says all there is to say, so it is printed without a stack. */
export class BenchError extends Error {}

/** Reports progress on stderr, which leaves stdout to the Markdown. */
export function log(message) {
  console.error(`[${process.uptime().toFixed(0).padStart(3)} s] ${message}`);
}
