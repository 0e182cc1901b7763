// Just enough of WebAssembly's binary format for functions on 32-bit integers and one memory.

/** Bytes of a module, nested at will. */
export type Code = number | Uint8Array | readonly Code[];

function unsigned(n: number): Code {
  return n < 0x80 ? n : [(n & 0x7f) | 0x80, unsigned(n >>> 7)];
}

function signed(n: number): Code {
  return n >= -0x40 && n < 0x40 ? n & 0x7f : [(n & 0x7f) | 0x80, signed(n >> 7)];
}

function bytesOf(code: Code): Uint8Array {
  let bytes = new Uint8Array(256);
  let length = 0;
  const append = (part: Code): void => {
    if (Array.isArray(part)) {
      for (let i = 0; i < part.length; i++) append(part[i]);
      return;
    }
    const added = typeof part === "number" ? 1 : part.length;
    if (length + added > bytes.length) {
      const longer = new Uint8Array(2 * (length + added));
      longer.set(bytes);
      bytes = longer;
    }
    if (typeof part === "number") bytes[length] = part;
    else bytes.set(part as Uint8Array, length);
    length += added;
  };
  append(code);
  return bytes.subarray(0, length);
}

const vector = (items: readonly Code[]): Code => [unsigned(items.length), items];
const sized = (code: Code, bytes = bytesOf(code)): Code => [unsigned(bytes.length), bytes];
const name = (text: string): Code => vector([...Buffer.from(text)]);
const I32 = 0x7f;
const WORD_ALIGNED = 2;

export const constant = (n: number): Code => [0x41, signed(n)];
export const get = (local: number): Code => [0x20, unsigned(local)];
export const set = (local: number, value: Code): Code => [value, 0x21, unsigned(local)];
export const load = (address: Code, offset: number): Code => [address, 0x28, WORD_ALIGNED, unsigned(offset)];
export const store = (address: Code, offset: number, value: Code): Code => [
  [address, value],
  [0x36, WORD_ALIGNED, unsigned(offset)],
];
export const call = (index: number, ...args: Code[]): Code => [args, 0x10, unsigned(index)];
export const differs = (a: Code, b: Code): Code => [a, b, 0x47];
export const plus = (a: Code, b: Code): Code => [a, b, 0x6a];
export const and = (a: Code, b: Code): Code => [a, b, 0x71];
export const xor = (a: Code, b: Code): Code => [a, b, 0x73];
export const shiftLeft = (a: Code, bits: number): Code => [a, constant(bits), 0x74];
export const union = (terms: readonly Code[]): Code => [constant(0), terms.map((term) => [term, 0x72])];

/** Its two arguments are locals 0 and 1, and the value that its body ends with is its result. */
export interface Routine {
  /** Locals beside the arguments. */
  readonly locals: number;
  readonly body: Code;
}

export interface Program {
  /** The last of the routines. */
  readonly main: (a: number, b: number) => number;
  readonly memory: ArrayBuffer;
}

interface Engine {
  Module: new (bytes: Uint8Array) => object;
  Instance: new (module: object) => { exports: { main: Program["main"]; memory: { buffer: ArrayBuffer } } };
}

/** Null where there is no WebAssembly, or no address space for its memory. */
export function assemble(routines: readonly Routine[], memoryBytes: number): Program | null {
  const engine = (globalThis as { WebAssembly?: unknown }).WebAssembly as Engine | undefined;
  if (!engine) return null;
  const section = (id: number, items: readonly Code[]): Code => [id, sized(vector(items))];
  const [types, functions, memories, exports, bodies] = [1, 3, 5, 7, 10];
  const bytes = bytesOf([
    [0, ...Buffer.from("asm"), 1, 0, 0, 0],
    section(types, [[0x60, vector([I32, I32]), vector([I32])]]),
    section(functions, Array(routines.length).fill(0)),
    section(memories, [[0, unsigned(Math.ceil(memoryBytes / 2 ** 16))]]),
    section(exports, [
      [name("main"), 0, unsigned(routines.length - 1)],
      [name("memory"), 2, 0],
    ]),
    section(
      bodies,
      routines.map(({ locals, body }) => sized([vector([[unsigned(locals), I32]]), body, 0x0b])),
    ),
  ]);
  const module = new engine.Module(bytes);
  try {
    const { main, memory } = new engine.Instance(module).exports;
    return { main, memory: memory.buffer };
  } catch (thrown) {
    if (thrown instanceof RangeError) return null;
    throw thrown;
  }
}
