// The local web server of `mc explore`.
import { once } from "node:events";
import { createServer, type IncomingMessage, type ServerResponse } from "node:http";
import type { AddressInfo } from "node:net";
import { SpecError } from "../model/errors.ts";
import type { Overview, ViewRequest, ViewResponse } from "../report/exploration.ts";
import { page } from "../report/html.ts";
import { traceAt } from "./trace-file.ts";

const LARGEST_REQUEST = 2 ** 26;
const HEADERS = {
  "cache-control": "no-store",
  "content-security-policy": "frame-ancestors 'none'",
  "cross-origin-resource-policy": "same-origin",
  "x-content-type-options": "nosniff",
};

export interface Explored {
  readonly overview: Overview;
  view(request: ViewRequest): Promise<ViewResponse>;
}

async function viewRequestIn(request: IncomingMessage): Promise<ViewRequest> {
  const chunks: Buffer[] = [];
  let size = 0;
  for await (const chunk of request) {
    size += chunk.length;
    if (size > LARGEST_REQUEST) throw new RangeError("it is too large");
    chunks.push(chunk);
  }
  const { spec, claim, run, at } = JSON.parse(Buffer.concat(chunks).toString());
  if (![spec, claim, at].every((it) => Number.isInteger(it) && it >= 0))
    throw new RangeError("spec, claim and at must be positions");
  return { spec, claim, at, run: run === "initial" || run === "random" ? run : traceAt(run) };
}

/** The server of `mc explore`. It has four fixed routes, and never turns a request into a path on disk. */
export class ExploreServer {
  private readonly page = page("explore", "mc explore");
  private readonly listeners = new Set<ServerResponse>();
  private readonly server = createServer((request, response) => void this.answer(request, response));

  constructor(public explored: Explored) {}

  /** Returns its address. */
  async listen(port: number): Promise<string> {
    try {
      await once(this.server.listen(port, "127.0.0.1"), "listening");
    } catch (thrown) {
      const { code, message } = thrown as NodeJS.ErrnoException;
      throw new SpecError(`--port: ${code === "EADDRINUSE" ? `port ${port} is in use` : message}`);
    }
    return `http://127.0.0.1:${this.port}/`;
  }

  /** Tells every open page to ask for the overview again. */
  readonly announce = (): void => {
    for (const listener of this.listeners) listener.write("data: changed\n\n");
  };

  private get port(): number {
    return (this.server.address() as AddressInfo).port;
  }

  /** Host stops a site whose name was pointed at 127.0.0.1, and Origin stops a script on any other page. */
  private isFromOwnPage({ headers: { host, origin } }: IncomingMessage): boolean {
    const hosts = ["127.0.0.1", "localhost"].map((name) => new URL(`http://${name}:${this.port}`).host);
    return hosts.includes(host ?? "") && (origin === undefined || origin === `http://${host}`);
  }

  private async answer(request: IncomingMessage, response: ServerResponse): Promise<void> {
    const begin = (status: number, type: string): ServerResponse =>
      response.writeHead(status, { ...HEADERS, "content-type": `${type}; charset=utf-8` });
    const send = (status: number, type: string, body: string): void => void begin(status, type).end(body);
    if (!this.isFromOwnPage(request)) return send(403, "text/plain", "Only the page of mc explore may ask.\n");
    switch (`${request.method} ${request.url?.split("?")[0]}`) {
      case "GET /":
        return send(200, "text/html", this.page);
      case "GET /overview":
        return send(200, "application/json", JSON.stringify(this.explored.overview));
      case "GET /changes":
        this.listeners.add(response.on("close", () => this.listeners.delete(response)));
        return void begin(200, "text/event-stream").write("retry: 1000\ndata: connected\n\n");
      case "POST /view":
        try {
          return send(200, "application/json", JSON.stringify(await this.explored.view(await viewRequestIn(request))));
        } catch (thrown) {
          return send(400, "text/plain", `Bad request: ${(thrown as Error).message}\n`);
        }
      default:
        return send(404, "text/plain", "Not found.\n");
    }
  }
}
