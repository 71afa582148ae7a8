import { createPubSub, memoryCacheStore } from "fresnel-graphql";
import { describeSharing } from "./sharing-cases";

const shared = { pubSub: createPubSub(), cacheStore: memoryCacheStore({ maxBytes: 1_000_000 }) };

describeSharing({ connect: () => shared, subscribed: async () => {} });
