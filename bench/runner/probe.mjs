// Preloaded into every server. It answers the runner's questions about memory, and ends the server with the runner.
import { GCProfiler, getHeapStatistics } from "node:v8";

const heapUsed = () => getHeapStatistics().used_heap_size;
let watch;

const commands = {
  /** What survives a full collection. */
  retained() {
    globalThis.gc();
    globalThis.gc();
    return process.memoryUsage();
  },
  watchAllocation() {
    globalThis.gc();
    watch = { profiler: new GCProfiler(), from: heapUsed() };
    watch.profiler.start();
    return true;
  },
  /** Heap bytes allocated since `watchAllocation`, whether or not they have been collected. */
  allocated() {
    const grown = heapUsed() - watch.from;
    const freed = ({ beforeGC, afterGC }) => beforeGC.heapStatistics.usedHeapSize - afterGC.heapStatistics.usedHeapSize;
    return watch.profiler.stop().statistics.reduce((total, collection) => total + freed(collection), grown);
  },
};

process.on("message", (command) => process.send(commands[command]()));
process.on("disconnect", () => process.exit());
// A plain exit, unlike a signal, lets Node write a CPU profile.
process.on("SIGTERM", () => process.exit());
process.channel?.unref();
