// Reads the lines of a log as they come, from a file in UTF-8 or UTF-16.
import { createReadStream } from "node:fs";
import { FileError } from "../load/source-text.ts";

/** In characters. It keeps a file with no line ends from filling the memory, and refuses a state that is larger. */
const LONGEST_LINE = 2 ** 26;

/** Without a byte-order mark, JSON gives UTF-16 away by a zero byte. */
function encodingOf([first, second]: Uint8Array): string {
  if ((first === 0xff && second === 0xfe) || (first !== 0 && second === 0)) return "utf-16le";
  return (first === 0xfe && second === 0xff) || (first === 0 && second !== 0) ? "utf-16be" : "utf-8";
}

async function* chunksOf(file: string): AsyncGenerator<Buffer> {
  try {
    yield* file === "-" ? process.stdin : createReadStream(file);
  } catch (thrown) {
    const { code, message } = thrown as NodeJS.ErrnoException;
    throw new FileError(code === "ENOENT" ? `there is no file ${file}` : `cannot read ${file}: ${message}`, file);
  }
}

/** The text in pieces. Where it can no longer be decoded, the last piece is null. */
async function* textOf(file: string): AsyncGenerator<string | null> {
  let head = Buffer.alloc(0);
  let decoders: TextDecoder[] | null = null;
  function* decoded(bytes: Buffer, stream: boolean): Generator<string | null> {
    decoders ??= [false, true].map((fatal) => new TextDecoder(encodingOf(bytes), { fatal }));
    const text = decoders[0].decode(bytes, { stream });
    try {
      decoders[1].decode(bytes, { stream });
    } catch {
      return yield* [text.slice(0, text.indexOf("\uFFFD")), null];
    }
    yield text;
  }
  for await (const chunk of chunksOf(file)) {
    head = head.length > 0 ? Buffer.concat([head, chunk]) : (chunk as typeof head);
    // It takes two bytes to tell the encoding.
    if (!decoders && head.length < 2) continue;
    yield* decoded(head, true);
    head = Buffer.alloc(0);
  }
  yield* decoded(head, false);
}

/** Every line, blank ones too, several at a time. The name "-" stands for standard input. */
export async function* linesOf(file: string): AsyncGenerator<string[]> {
  let [rest, count, afterReturn] = ["", 0, false];
  for await (const piece of textOf(file)) {
    if (piece === null)
      throw new FileError(
        `line ${count + 1} of ${file} is neither UTF-8 nor UTF-16. Save it as UTF-8.`,
        file,
        count + 1,
      );
    if (piece === "") continue;
    const lines = (afterReturn && piece[0] === "\n" ? piece.slice(1) : piece).split(/\r\n|\r|\n/);
    afterReturn = piece.endsWith("\r");
    lines[0] = rest + lines[0];
    rest = lines.pop() ?? "";
    count += lines.length;
    yield lines;
    if (rest.length > LONGEST_LINE)
      throw new FileError(`line ${count + 1} of ${file} is too long. Write one step on each line.`, file);
  }
  yield [rest];
}
