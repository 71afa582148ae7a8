export { Complexity, Throttle } from "../decorators/limits";
export type { CounterStore } from "./limits/counter-store";
