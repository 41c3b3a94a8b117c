// Serves fits over HTTP: POST /fit with { "data": [[...], ...], "options": { "components": 3 } }.
// Run it with: npx tsx examples/server.ts
import { createServer, type IncomingMessage, type ServerResponse } from 'node:http';
import { CurveresError, mcrAls, toNested, type DataInput, type McrAlsOptions } from 'curveres';

const MAX_BODY_BYTES = 8e6;
const TIME_LIMIT_MS = 60_000;

async function readJson(request: IncomingMessage): Promise<{ data: DataInput; options?: McrAlsOptions }> {
  const chunks: Buffer[] = [];
  let size = 0;
  for await (const chunk of request as AsyncIterable<Buffer>) {
    size += chunk.length;
    if (size <= MAX_BODY_BYTES) chunks.push(chunk);
  }
  if (size > MAX_BODY_BYTES) throw new CurveresError('TOO_LARGE', `Send at most ${MAX_BODY_BYTES} bytes.`);
  try {
    return { ...JSON.parse(Buffer.concat(chunks).toString()) };
  } catch {
    throw new CurveresError('INVALID_DATA', 'The body is not JSON. Send { "data": ..., "options": ... }.');
  }
}

async function serve(request: IncomingMessage, response: ServerResponse): Promise<void> {
  const reply = (status: number, body: object) =>
    void response.writeHead(status, { 'content-type': 'application/json' }).end(JSON.stringify(body));
  if (request.method !== 'POST' || request.url !== '/fit') return reply(404, { message: 'POST to /fit.' });

  // The response closes when it is sent, and also when the client leaves: a fit still running then stops.
  const controller = new AbortController();
  response.on('close', () => controller.abort());
  response.setTimeout(TIME_LIMIT_MS, () => controller.abort());
  try {
    const { data, options } = await readJson(request);
    const { spectra, areas, lackOfFit, warnings } = await mcrAls(data, {
      ...options,
      signal: controller.signal,
    });
    reply(200, { spectra: toNested(spectra), areas: toNested(areas), lackOfFit, warnings });
  } catch (error) {
    if (!(error instanceof CurveresError)) return reply(500, { message: 'The request failed.' });
    console.log(`fit failed: ${error.code}`);
    reply({ TOO_LARGE: 413, ABORTED: 503 }[error.code as string] ?? 400, {
      code: error.code,
      message: error.message,
    });
  }
}

const server = createServer((request, response) => void serve(request, response));
server.listen(Number(process.env.PORT ?? 8080), '127.0.0.1', () =>
  console.log(JSON.stringify(server.address())),
);
