import { buildSchema, Can, type Policy, type Where } from "fresnel-graphql";
import { serve } from "fresnel-graphql/apollo";
import { Album, Artist, Customer, entities, Genre, Invoice, InvoiceLine, Track } from "./entities";
import { createDataSource, listen } from "./environment";

interface User {
  blocked: string[];
  team: number[];
  maxPrice: string;
  maxTotal: string;
  maxQuantity: number;
}

/** The manager's filters are tested on every row and pass them all, so responses equal those without policies. */
const manager: User = { blocked: ["Polka"], team: [3, 4, 5], maxPrice: "5.00", maxTotal: "100.00", maxQuantity: 10 };
const trainee: User = { ...manager, team: [3], maxPrice: "0.50" };
const viewer = process.env.VIEWER === "trainee" ? trainee : manager;

function restrict<T extends object>(model: new () => T, filter: (user: User) => Where<T>): void {
  class ViewPolicy implements Policy<T, User> {
    view(user: User | null) {
      return user !== null && filter(user);
    }
  }
  Can(ViewPolicy)(model);
}

restrict(Genre, (user) => ({ name: { notIn: user.blocked } }));
restrict(Artist, (user) => ({ name: { notIn: user.blocked } }));
restrict(Album, (user) => ({ title: { notIn: user.blocked } }));
restrict(Track, (user) => ({ unitPrice: { lessThanOrEqual: user.maxPrice } }));
restrict(Customer, (user) => ({ supportRepId: { in: user.team } }));
restrict(Invoice, (user) => ({ total: { lessThanOrEqual: user.maxTotal } }));
restrict(InvoiceLine, (user) => ({ quantity: { lessThanOrEqual: user.maxQuantity } }));

// Each request gets its own user object, as it would from a session store.
const context = () => ({ user: { ...viewer } });

void buildSchema({ dataSource: createDataSource(entities), requirePolicies: true }).then((schema) =>
  serve(schema, { ...listen, context }),
);
