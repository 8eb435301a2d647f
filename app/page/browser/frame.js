// Reads a frame's bytes, which app/page/rendering/wire.py packs.

export async function unpacked(packet) {
  const isCompressed = new DataView(packet).getUint32(0, true) === 0;
  const bytes = isCompressed ? await decompressed(packet.slice(8)) : packet;
  const length = new DataView(bytes).getUint32(0, true);
  const frame = JSON.parse(new TextDecoder().decode(new Uint8Array(bytes, 8, length)));
  for (const picture of Object.values(frame.pictures ?? {})) {
    for (const layer of picture.layers ?? []) {
      for (const [name, value] of Object.entries(layer ?? {})) {
        if (value?.$array) layer[name] = arrayAt(bytes, 8 + length, value);
      }
    }
  }
  return frame;
}

function decompressed(bytes) {
  return new Response(new Response(bytes).body.pipeThrough(new DecompressionStream("deflate"))).arrayBuffer();
}

function arrayAt(bytes, start, { $array, offset, shape }) {
  const Kind = $array === "uint8" ? Uint8Array : Float64Array;
  return Object.assign(new Kind(bytes, start + offset, shape.reduce((a, b) => a * b, 1)), { shape });
}
