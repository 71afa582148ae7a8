import { type ExecutionResult, type GraphQLSchema, parse, subscribe } from "graphql";

export interface Stream {
  /** The next event, as a client gets it. */
  next(): Promise<any>;
  /** The field's value in each of the next events. */
  take(count: number): Promise<any[]>;
  close(): Promise<unknown>;
}

const open: Stream[] = [];

afterEach(() => Promise.all(open.splice(0).map((stream) => stream.close())));

export async function openStream(schema: GraphQLSchema, source: string, context: object = {}): Promise<Stream> {
  const result = await subscribe({ schema, document: parse(source), contextValue: context });
  if (!(Symbol.asyncIterator in result)) throw result.errors![0];
  const iterator = result as AsyncGenerator<ExecutionResult>;
  const stream: Stream = {
    next: async () => JSON.parse(JSON.stringify((await iterator.next()).value ?? null)),
    async take(count) {
      const values = [];
      while (values.length < count) {
        const { data, errors } = await stream.next();
        if (errors) throw new Error(JSON.stringify(errors));
        values.push(Object.values(data)[0]);
      }
      return values;
    },
    close: () => iterator.return(undefined),
  };
  open.push(stream);
  return stream;
}
