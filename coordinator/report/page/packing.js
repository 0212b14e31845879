// What Python packed into text; packing.py describes the columns and the rows.

async function inflated(text) {
  const binary = atob(text);
  const bytes = new Uint8Array(binary.length);
  for (let at = 0; at < bytes.length; at++) bytes[at] = binary.charCodeAt(at);
  const reader = new Response(bytes).body.pipeThrough(new DecompressionStream("deflate"));
  return new Response(reader).arrayBuffer();
}

async function unpackedColumns(packed) {
  const columns = {};
  for (const [name, [kind, text]] of Object.entries(packed ?? {})) {
    const Numbers = globalThis[`${kind}Array`];
    const planes = new Uint8Array(await inflated(text));
    const [bytes, size] = [new Uint8Array(planes.length), Numbers.BYTES_PER_ELEMENT];
    for (let plane = 0, from = 0; plane < size; plane++) {
      for (let to = plane; to < bytes.length; to += size) bytes[to] = planes[from++];
    }
    columns[name] = new Numbers(bytes.buffer);
  }
  return columns;
}

async function unpackedRows(text) {
  return JSON.parse(new TextDecoder().decode(await inflated(text)));
}

/** A map from each key to its rows, in their order. */
function grouped(rows, keyOf) {
  const groups = new Map();
  for (const row of rows) {
    const key = keyOf(row);
    if (!groups.has(key)) groups.set(key, []);
    groups.get(key).push(row);
  }
  return groups;
}

const [PACKED_DECIBEL, PACKED_CHANCE] = [100, 10_000];

/** The first place from `low` on, and before `high`, whose number is above the value; or `high`. */
function firstAbove(numbers, value, low = 0, high = numbers.length) {
  while (low < high) {
    const middle = (low + high) >>> 1;
    if (numbers[middle] > value) high = middle;
    else low = middle + 1;
  }
  return low;
}
