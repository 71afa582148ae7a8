import { setTimeout } from "node:timers/promises";
import { All, Can, Create, Guard, Model, transaction, type Transaction, Update } from "fresnel-graphql";
import { Ctx, Mutation, Resolver } from "type-graphql";
import { Column, type DataSource, PrimaryGeneratedColumn } from "typeorm";

/** What a test puts in the context. */
export interface Job {
  user?: object;
  /** Runs inside the policy of a create. */
  inPolicy?: (context: Job, user: unknown) => Promise<unknown>;
  /** Runs in a resolver, outside any transaction. */
  start?: (context: Job) => Promise<unknown>;
  /** The function of a hand-written transaction. */
  work?: (tx: Transaction, context: Job) => Promise<unknown>;
}

class LampPolicy {
  view = () => true;
  update = () => true;

  async create(user: unknown, _input: unknown, context: Job): Promise<boolean> {
    await context.inPolicy?.(context, user);
    return true;
  }
}

@Model()
@Can(LampPolicy)
@All()
@Create()
@Update()
export class Lamp {
  @PrimaryGeneratedColumn() id!: number;
  @Column("text") name!: string;
  @Column("text", { nullable: true }) @Guard("keeper") log!: string | null;
}

@Resolver()
export class JobResolver {
  @Mutation(() => Boolean, { nullable: true })
  async work(@Ctx() context: Job): Promise<boolean> {
    await transaction(context, (tx) => context.work!(tx, context));
    return true;
  }

  @Mutation(() => Boolean, { nullable: true })
  async resolve(@Ctx() context: Job): Promise<boolean> {
    await context.start!(context);
    return true;
  }
}

export const RESOLVE = `mutation { resolve }`;
export const CREATE = `mutation { createLamp(input: { name: "new" }) { name } }`;
export const WORK = `mutation { work }`;
export const SEED = `INSERT INTO lamp (id, name) VALUES (1, 'old')`;
export const OPTIONS = { resolvers: [JobResolver], auth: { guards: { keeper: () => null } } };

export const doing = (work: Job["work"]): { context: Job } => ({ context: { work } });

/** Options under which the user and a guard are each found by two statements. */
export function queryingAuth(getDataSource: () => DataSource) {
  const find = async (): Promise<object> => {
    await getDataSource().query("SELECT 1");
    return (await getDataSource().query("SELECT 1 AS id"))[0];
  };
  return { resolvers: [JobResolver], auth: { user: () => find(), guards: { keeper: () => find() } } };
}

/** Longer than a transaction may stand still before it is examined. */
export const dawdle = (): Promise<void> => setTimeout(2200);

/** Gives a function that returns once it has been called so many times. */
export function barrier(count: number): () => Promise<void> {
  let open!: () => void;
  const opened = new Promise<void>((resolve) => (open = resolve));
  return () => {
    if (--count === 0) open();
    return opened;
  };
}

export const messagesOf = (errors: unknown[]): string[] => errors.map((error) => (error as Error).message);
