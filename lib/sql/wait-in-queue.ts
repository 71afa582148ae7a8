/**
 * Waits for a request in a queue for connections, and rejects once the queue has made no progress
 * for `timeout` milliseconds. The total wait is not limited: a queue that makes progress reaches
 * every request, so a burst is served however long that takes.
 *
 * `getLastProgress` returns when the queue last advanced, on the clock of `performance.now()`.
 */
export function waitInQueue<T>(
  request: Promise<T>,
  timeout: number,
  getLastProgress: () => number,
): Promise<T> {
  return new Promise((resolve, reject) => {
    let timer = setTimeout(checkProgress, timeout);

    function checkProgress(): void {
      const remaining = getLastProgress() + timeout - performance.now();
      if (remaining > 0) timer = setTimeout(checkProgress, remaining);
      else reject(noConnectionError(timeout));
    }

    request.then(
      (value) => {
        clearTimeout(timer);
        resolve(value);
      },
      (error: Error) => {
        clearTimeout(timer);
        reject(error);
      },
    );
  });
}

function noConnectionError(timeout: number): Error {
  return new Error(
    `No database connection came free for ${timeout} ms. ` +
      "Look for a transaction or query runner that keeps its connection, " +
      "or raise the data source's poolSize.",
  );
}
