import type { IncomingMessage, ServerResponse } from "node:http";
import { getErrorMessage } from "../../errors/schema-error";
import { requirePeer } from "../../util/optional-peer";
import type { Settings } from "../settings";

interface Renderer {
  renderGraphiQL(options: object): string;
}

const PLACEHOLDER = "FRESNEL_DEFAULT_QUERY";

/** Whether a person has opened the endpoint in a browser. */
export function wantsPage({ method, headers }: IncomingMessage): boolean {
  return method === "GET" && headers.accept?.startsWith("text/html") === true;
}

/** Answers with a GraphiQL that needs no network. The page has several megabytes, so it is made when first asked for. */
export function createGraphiql({ graphiql, socket }: Settings): (res: ServerResponse) => void {
  let page: Buffer | undefined;
  return (res) => {
    try {
      page ??= Buffer.from(render(graphiql ?? {}, socket !== undefined));
    } catch (error) {
      return void res
        .writeHead(501, { "content-type": "text/plain; charset=utf-8" })
        .end(getErrorMessage(error));
    }
    res
      .writeHead(200, { "content-type": "text/html; charset=utf-8", "x-frame-options": "DENY" })
      .end(page);
  };
}

function render(
  { title = "Fresnel", defaultQuery }: NonNullable<Settings["graphiql"]>,
  hasSocket: boolean,
): string {
  const html = requirePeer<Renderer>("@graphql-yoga/render-graphiql", "GraphiQL").renderGraphiQL({
    title: title.replaceAll("&", "&amp;").replaceAll("<", "&lt;"),
    defaultQuery: PLACEHOLDER,
    // Yoga's welcome text is an `initialQuery`, which would hide both `defaultQuery` and what the visitor last typed.
    initialQuery: null,
    ...(hasSocket && { subscriptionsProtocol: "WS" }),
  });
  // The options are written into a script as they are, where "</script>" would end it.
  const literal = JSON.stringify(defaultQuery ?? "{\n  __typename\n}\n").replaceAll("<", "\\u003c");
  return html.replace(`"${PLACEHOLDER}"`, () => literal);
}
