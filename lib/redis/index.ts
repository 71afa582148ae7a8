export { redis, type RedisOptions, type RedisServices } from "./redis";
