// A program that uses the module, for the type checker alone. Each expected error must be one.
import { decode, decodeArray, DecodeError, decodeFrames, info, LimitError } from "../../web/module/triad.d.ts";

export async function total(bytes: Uint8Array): Promise<bigint> {
  for await (const { width } of decodeFrames(bytes, { scale: 2 })) width satisfies number;
  // @ts-expect-error: it gives every frame
  decodeFrames(bytes, { frame: 1 });
  const array = await decodeArray(bytes);
  return array.dtype === "int64" ? array.data.reduce((sum, value) => sum + value) : BigInt(array.shape[0]);
}

export async function brightest(bytes: Uint8Array | ArrayBuffer): Promise<number | undefined> {
  const { metadata, frames } = await info(bytes, { frame: 0 });
  metadata.text?.get("Title")?.toUpperCase();
  try {
    const image = await decode(bytes, { frame: frames - 1, region: [0, 0, 8, 8], scale: 1 / 2, maxPixels: Infinity });
    if (image.dtype === "float32") return Math.max(...image.data satisfies Float32Array);
    // @ts-expect-error: without a look at dtype, the kind of array is unknown
    image.data satisfies Uint8Array;
  } catch (error) {
    if (error instanceof LimitError) throw error satisfies DecodeError;
  }
  // @ts-expect-error: a region has four edges
  await decode(bytes, { region: [0, 0, 8] });
  // @ts-expect-error: a path is not bytes
  await decode("image.triad");
}
