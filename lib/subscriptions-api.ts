export { Broadcast } from "../decorators/broadcast";
export { createPubSub } from "./subscriptions/memory-pub-sub";
